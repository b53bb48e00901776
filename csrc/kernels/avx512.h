/* Eight lanes of AVX-512. */
#ifndef PAIRING_KERNELS_AVX512_H
#define PAIRING_KERNELS_AVX512_H

#include "kernels.h"

#ifdef PAIRING_X86_64
#include <immintrin.h>
#include <math.h>

#define KERNEL_TABLE pairing_avx512_kernels
#if defined(__GNUC__) || defined(__clang__)
#define KERNEL static inline __attribute__((target("avx512f,avx512dq,popcnt"), always_inline))
#else
#define KERNEL static __forceinline
#endif
#define LANES 8

typedef __m512d reals;
typedef __m512i longs;
typedef __mmask8 flags;

KERNEL reals all_reals(double x) { return _mm512_set1_pd(x); }
KERNEL reals load_reals(const double *from) { return _mm512_loadu_pd(from); }
KERNEL reals load_singles(const float *from) { return _mm512_cvtps_pd(_mm256_loadu_ps(from)); }
KERNEL void store_reals(double *to, reals a) { _mm512_storeu_pd(to, a); }
KERNEL reals add_reals(reals a, reals b) { return _mm512_add_pd(a, b); }
KERNEL reals mul_reals(reals a, reals b) { return _mm512_mul_pd(a, b); }
KERNEL reals max_real(reals a, reals b) { return _mm512_max_pd(a, b); }
KERNEL reals min_real(reals a, reals b) { return _mm512_min_pd(a, b); }
KERNEL reals round_reals(reals a) {
    return _mm512_roundscale_pd(a, _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC);
}
KERNEL reals pick_reals(flags which, reals yes, reals no) {
    return _mm512_mask_blend_pd(which, no, yes);
}
KERNEL flags unequal_reals(reals a, reals b) { return _mm512_cmp_pd_mask(a, b, _CMP_NEQ_UQ); }
KERNEL flags greater_reals(reals a, reals b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ); }
KERNEL flags at_least_reals(reals a, reals b) { return _mm512_cmp_pd_mask(a, b, _CMP_GE_OQ); }
KERNEL reals gather(const double *row, const int32_t *at) {
    return _mm512_i32gather_pd(_mm256_loadu_si256((const __m256i *)at), row, 8);
}
KERNEL longs all_longs(int64_t x) { return _mm512_set1_epi64(x); }
KERNEL longs load_longs(const int64_t *from) { return _mm512_loadu_si512(from); }
KERNEL void store_longs(int64_t *to, longs a) { _mm512_storeu_si512(to, a); }
KERNEL longs add_longs(longs a, longs b) { return _mm512_add_epi64(a, b); }
KERNEL longs sub_longs(longs a, longs b) { return _mm512_sub_epi64(a, b); }
KERNEL flags greater_longs(longs a, longs b) { return _mm512_cmpgt_epi64_mask(a, b); }
KERNEL longs pick_longs(flags which, longs yes, longs no) {
    return _mm512_mask_blend_epi64(which, no, yes);
}
KERNEL longs max_longs(longs a, longs b) { return _mm512_max_epi64(a, b); }
KERNEL longs bits_of(reals a) { return _mm512_castpd_si512(a); }
KERNEL flags no_flags(void) { return 0; }
KERNEL flags either(flags a, flags b) { return _kor_mask8(a, b); }
KERNEL uint64_t flag_bits(flags a) { return a; }

KERNEL reals less_product(reals a, reals b, reals c) { return _mm512_fnmadd_pd(b, c, a); }
KERNEL reals sub_reals(reals a, reals b) { return _mm512_sub_pd(a, b); }
KERNEL reals abs_reals(reals a) { return _mm512_abs_pd(a); }
KERNEL reals sqrt_reals(reals a) { return _mm512_sqrt_pd(a); }
KERNEL reals fast_max(reals a, reals b) { return max_real(a, b); }
KERNEL reals fast_min(reals a, reals b) { return min_real(a, b); }
KERNEL double least_lane(reals a) { return _mm512_reduce_min_pd(a); }
KERNEL flags apart_reals(reals a, reals b) { return _mm512_cmp_pd_mask(a, b, _CMP_NEQ_OQ); }

typedef __m512 singles;

KERNEL singles all_floats(float x) { return _mm512_set1_ps(x); }
KERNEL singles load_floats(const float *from) { return _mm512_loadu_ps(from); }
KERNEL void store_floats(float *to, singles a) { _mm512_storeu_ps(to, a); }
KERNEL singles add_floats(singles a, singles b) { return _mm512_add_ps(a, b); }
KERNEL singles mul_floats(singles a, singles b) { return _mm512_mul_ps(a, b); }
KERNEL singles min_floats(singles a, singles b) { return _mm512_min_ps(a, b); }
KERNEL singles abs_floats(singles a) { return _mm512_abs_ps(a); }
KERNEL singles plus_product(singles a, singles b, singles c) { return _mm512_fmadd_ps(b, c, a); }
KERNEL uint64_t at_least_floats(singles a, singles b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_GE_OQ);
}

KERNEL reals load_first(const double *from, int at, int32_t count) {
    if (at >= count) return all_reals(NAN);
    return _mm512_mask_loadu_pd(all_reals(NAN), (flags)((1u << (count - at)) - 1), from + at);
}

KERNEL void transpose(reals *rows) {
    reals pairs[8], quads[8];
    for (int k = 0; k < 8; k += 2) {
        pairs[k] = _mm512_unpacklo_pd(rows[k], rows[k + 1]);
        pairs[k + 1] = _mm512_unpackhi_pd(rows[k], rows[k + 1]);
    }
    for (int k = 0; k < 4; k++) {
        int at = k % 2 + k / 2 * 4;
        quads[at] = _mm512_shuffle_f64x2(pairs[at], pairs[at + 2], 0x88);
        quads[at + 2] = _mm512_shuffle_f64x2(pairs[at], pairs[at + 2], 0xdd);
    }
    for (int k = 0; k < 4; k++) {
        rows[k] = _mm512_shuffle_f64x2(quads[k], quads[k + 4], 0x88);
        rows[k + 4] = _mm512_shuffle_f64x2(quads[k], quads[k + 4], 0xdd);
    }
}

#endif
#endif
