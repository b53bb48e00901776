/* What the compiler and the system headers must be told before anything else is included. */
#ifndef PAIRING_BASE_PLATFORM_H
#define PAIRING_BASE_PLATFORM_H

#if !defined(_WIN32) && !defined(__APPLE__) && !defined(_POSIX_C_SOURCE)
#define _POSIX_C_SOURCE 200809L /* for clock_gettime */
#endif
#if defined(__linux__) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* for madvise */
#endif

#endif
