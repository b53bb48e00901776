/* Two lanes of NEON, which every 64-bit ARM CPU has. */
#ifndef PAIRING_KERNELS_NEON_H
#define PAIRING_KERNELS_NEON_H

#include "kernels.h"

#ifdef PAIRING_ARM64
#include <arm_neon.h>
#include <math.h>

#define KERNEL_TABLE pairing_neon_kernels
#define KERNEL static inline
#define LANES 2

typedef float64x2_t reals;
typedef int64x2_t longs;
typedef uint64x2_t flags;

KERNEL reals all_reals(double x) { return vdupq_n_f64(x); }
KERNEL reals load_reals(const double *from) { return vld1q_f64(from); }
KERNEL reals load_singles(const float *from) { return vcvt_f64_f32(vld1_f32(from)); }
KERNEL void store_reals(double *to, reals a) { vst1q_f64(to, a); }
KERNEL reals add_reals(reals a, reals b) { return vaddq_f64(a, b); }
KERNEL reals mul_reals(reals a, reals b) { return vmulq_f64(a, b); }
KERNEL reals max_real(reals a, reals b) { return vbslq_f64(vcgtq_f64(a, b), a, b); }
KERNEL reals min_real(reals a, reals b) { return vbslq_f64(vcltq_f64(a, b), a, b); }
KERNEL reals round_reals(reals a) { return vrndq_f64(a); }
KERNEL reals pick_reals(flags which, reals yes, reals no) { return vbslq_f64(which, yes, no); }
KERNEL flags unequal_reals(reals a, reals b) {
    return veorq_u64(vceqq_f64(a, b), vdupq_n_u64(UINT64_MAX));
}
KERNEL flags greater_reals(reals a, reals b) { return vcgtq_f64(a, b); }
KERNEL flags at_least_reals(reals a, reals b) { return vcgeq_f64(a, b); }
KERNEL reals gather(const double *row, const int32_t *at) {
    return vcombine_f64(vld1_f64(row + at[0]), vld1_f64(row + at[1]));
}
KERNEL longs all_longs(int64_t x) { return vdupq_n_s64(x); }
KERNEL longs load_longs(const int64_t *from) { return vld1q_s64(from); }
KERNEL void store_longs(int64_t *to, longs a) { vst1q_s64(to, a); }
KERNEL longs add_longs(longs a, longs b) {
    return vreinterpretq_s64_u64(vaddq_u64(vreinterpretq_u64_s64(a), vreinterpretq_u64_s64(b)));
}
KERNEL longs sub_longs(longs a, longs b) {
    return vreinterpretq_s64_u64(vsubq_u64(vreinterpretq_u64_s64(a), vreinterpretq_u64_s64(b)));
}
KERNEL flags greater_longs(longs a, longs b) { return vcgtq_s64(a, b); }
KERNEL longs pick_longs(flags which, longs yes, longs no) { return vbslq_s64(which, yes, no); }
KERNEL longs max_longs(longs a, longs b) { return pick_longs(greater_longs(a, b), a, b); }
KERNEL longs bits_of(reals a) { return vreinterpretq_s64_f64(a); }
KERNEL flags no_flags(void) { return vdupq_n_u64(0); }
KERNEL flags either(flags a, flags b) { return vorrq_u64(a, b); }
KERNEL uint64_t flag_bits(flags a) {
    return (vgetq_lane_u64(a, 0) & 1) | (vgetq_lane_u64(a, 1) & 2);
}

KERNEL reals less_product(reals a, reals b, reals c) { return vfmsq_f64(a, b, c); }
KERNEL reals sub_reals(reals a, reals b) { return vsubq_f64(a, b); }
KERNEL reals abs_reals(reals a) { return vabsq_f64(a); }
KERNEL reals sqrt_reals(reals a) { return vsqrtq_f64(a); }
KERNEL reals fast_max(reals a, reals b) { return vmaxq_f64(a, b); }
KERNEL reals fast_min(reals a, reals b) { return vminq_f64(a, b); }
KERNEL double least_lane(reals a) { return vminvq_f64(a); }
KERNEL flags apart_reals(reals a, reals b) { return vorrq_u64(vcltq_f64(a, b), vcgtq_f64(a, b)); }

typedef float32x4_t singles;

KERNEL singles all_floats(float x) { return vdupq_n_f32(x); }
KERNEL singles load_floats(const float *from) { return vld1q_f32(from); }
KERNEL void store_floats(float *to, singles a) { vst1q_f32(to, a); }
KERNEL singles add_floats(singles a, singles b) { return vaddq_f32(a, b); }
KERNEL singles mul_floats(singles a, singles b) { return vmulq_f32(a, b); }
KERNEL singles min_floats(singles a, singles b) { return vminq_f32(a, b); }
KERNEL singles abs_floats(singles a) { return vabsq_f32(a); }
KERNEL singles plus_product(singles a, singles b, singles c) { return vfmaq_f32(a, b, c); }
KERNEL uint64_t at_least_floats(singles a, singles b) {
    const uint32_t bits[4] = {1, 2, 4, 8};
    return vaddvq_u32(vandq_u32(vcgeq_f32(a, b), vld1q_u32(bits)));
}

KERNEL reals load_first(const double *from, int at, int32_t count) {
    if (at + 1 < count) return load_reals(from + at);
    return vsetq_lane_f64(at < count ? from[at] : NAN, all_reals(NAN), 0);
}

KERNEL void transpose(reals *rows) {
    reals low = vzip1q_f64(rows[0], rows[1]);
    rows[1] = vzip2q_f64(rows[0], rows[1]);
    rows[0] = low;
}

#endif
#endif
