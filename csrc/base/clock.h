/* The only time that the library reads. It decides when a call stops, and nothing else. */
#ifndef PAIRING_BASE_CLOCK_H
#define PAIRING_BASE_CLOCK_H

/* Seconds on a monotonic clock. */
double pairing_clock(void);

#endif
