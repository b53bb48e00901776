/* Each system's monotonic clock, which setting the date does not move. */
#include "platform.h"

#include "clock.h"

#ifdef _WIN32
#include <windows.h>

double pairing_clock(void) {
    LARGE_INTEGER ticks, frequency;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&frequency);
    return (double)ticks.QuadPart / (double)frequency.QuadPart;
}
#elif defined(__APPLE__)
#include <mach/mach_time.h>

/* Python for Intel Macs builds for macOS 10.9, and clock_gettime came with 10.12. */
double pairing_clock(void) {
    mach_timebase_info_data_t nanoseconds_per_tick = {1, 1};
    mach_timebase_info(&nanoseconds_per_tick);
    double tick = 1e-9 * nanoseconds_per_tick.numer / nanoseconds_per_tick.denom;
    return tick * (double)mach_absolute_time();
}
#else
#include <time.h>

double pairing_clock(void) {
    struct timespec now = {0, 0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif
