/* Picks the kernels that this CPU and operating system can run. */
#include "kernels.h"

#ifdef PAIRING_X86_64
enum { DETECTED = 1, HAS_AVX2 = 2, HAS_AVX512 = 4 };

/* Threads that race to detect the CPU store the same value, so relaxed atomics are enough. */
#ifdef _MSC_VER
#include <intrin.h>

static volatile int cached;
static int load_cached(void) { return __iso_volatile_load32(&cached); }
static void store_cached(int found) { __iso_volatile_store32(&cached, found); }
static void identify(int leaf, unsigned *registers) { __cpuidex((int *)registers, leaf, 0); }
#ifdef __clang__
__attribute__((target("xsave")))
#endif
static uint64_t saved_registers(void) {
    return _xgetbv(0);
}
#else
#include <cpuid.h>
#include <stdatomic.h>

static atomic_int cached;
static int load_cached(void) { return atomic_load_explicit(&cached, memory_order_relaxed); }
static void store_cached(int found) { atomic_store_explicit(&cached, found, memory_order_relaxed); }
static void identify(int leaf, unsigned *registers) {
    __cpuid_count(leaf, 0, registers[0], registers[1], registers[2], registers[3]);
}
static uint64_t saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return (uint64_t)high << 32 | low;
}
#endif

static bool has_all(uint64_t bits, uint64_t wanted) { return (bits & wanted) == wanted; }

#ifdef __APPLE__
#include <stdlib.h>
#include <sys/sysctl.h>

/* macOS turns AVX-512 on for a thread at its first use, so XCR0 does not show it. Before 12.2
 * (Darwin 21.3) it could lose the mask registers when it interrupted the thread. */
static bool system_saves_avx512(void) {
    int offered = 0;
    size_t size = sizeof offered;
    if (sysctlbyname("hw.optional.avx512f", &offered, &size, NULL, 0) || !offered) return false;
    char release[64] = "", *rest;
    size = sizeof release - 1;
    if (sysctlbyname("kern.osrelease", release, &size, NULL, 0)) return false;
    long major = strtol(release, &rest, 10);
    return major > 21 || (major == 21 && *rest == '.' && strtol(rest + 1, NULL, 10) >= 3);
}
#else
static bool system_saves_avx512(void) {
    const unsigned zmm_state = 0xe6;
    return has_all(saved_registers(), zmm_state);
}
#endif

static int detect(void) {
    const unsigned fma = 1u << 12, popcnt = 1u << 23, osxsave = 1u << 27, avx = 1u << 28;
    const unsigned avx2 = 1u << 5, avx512f = 1u << 16, avx512dq = 1u << 17;
    const unsigned ymm_state = 0x06;
    unsigned registers[4];
    identify(0, registers);
    if (registers[0] < 7) return DETECTED;
    identify(1, registers);
    if (!has_all(registers[2], fma | popcnt | osxsave | avx)) return DETECTED;
    identify(7, registers);
    if (!has_all(saved_registers(), ymm_state) || !has_all(registers[1], avx2)) return DETECTED;
    bool wide = has_all(registers[1], avx512f | avx512dq) && system_saves_avx512();
    return DETECTED | HAS_AVX2 | (wide ? HAS_AVX512 : 0);
}
#endif

const kernel_table *pairing_kernels(pairing_instruction_set set) {
    bool any = set == PAIRING_BEST_AVAILABLE;
#if defined(PAIRING_X86_64)
    int features = load_cached();
    if (!features) store_cached(features = detect());
    if ((any || set == PAIRING_AVX512) && features & HAS_AVX512) return &pairing_avx512_kernels;
    if ((any || set == PAIRING_AVX2) && features & HAS_AVX2) return &pairing_avx2_kernels;
#elif defined(PAIRING_ARM64)
    if (any || set == PAIRING_NEON) return &pairing_neon_kernels;
#endif
    return any || set == PAIRING_SCALAR ? &pairing_scalar_kernels : NULL;
}

int pairing_supports(pairing_instruction_set set) { return pairing_kernels(set) != NULL; }
