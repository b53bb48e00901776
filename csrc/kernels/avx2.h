/* Four lanes of AVX2. */
#ifndef PAIRING_KERNELS_AVX2_H
#define PAIRING_KERNELS_AVX2_H

#include "kernels.h"

#ifdef PAIRING_X86_64
#include <immintrin.h>
#include <math.h>

#define KERNEL_TABLE pairing_avx2_kernels
#if defined(__GNUC__) || defined(__clang__)
#define KERNEL static inline __attribute__((target("avx2,fma,popcnt"), always_inline))
#else
#define KERNEL static __forceinline
#endif
#define LANES 4

typedef __m256d reals;
typedef __m256i longs;
typedef __m256d flags; /* only the sign bits count */

KERNEL reals all_reals(double x) { return _mm256_set1_pd(x); }
KERNEL reals load_reals(const double *from) { return _mm256_loadu_pd(from); }
KERNEL reals load_singles(const float *from) { return _mm256_cvtps_pd(_mm_loadu_ps(from)); }
KERNEL void store_reals(double *to, reals a) { _mm256_storeu_pd(to, a); }
KERNEL reals add_reals(reals a, reals b) { return _mm256_add_pd(a, b); }
KERNEL reals mul_reals(reals a, reals b) { return _mm256_mul_pd(a, b); }
KERNEL reals max_real(reals a, reals b) { return _mm256_max_pd(a, b); }
KERNEL reals min_real(reals a, reals b) { return _mm256_min_pd(a, b); }
KERNEL reals round_reals(reals a) {
    return _mm256_round_pd(a, _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC);
}
KERNEL reals pick_reals(flags which, reals yes, reals no) {
    return _mm256_blendv_pd(no, yes, which);
}
KERNEL flags unequal_reals(reals a, reals b) { return _mm256_cmp_pd(a, b, _CMP_NEQ_UQ); }
KERNEL flags greater_reals(reals a, reals b) { return _mm256_cmp_pd(a, b, _CMP_GT_OQ); }
KERNEL flags at_least_reals(reals a, reals b) { return _mm256_cmp_pd(a, b, _CMP_GE_OQ); }
KERNEL reals gather(const double *row, const int32_t *at) {
    return _mm256_setr_pd(row[at[0]], row[at[1]], row[at[2]], row[at[3]]);
}
KERNEL longs all_longs(int64_t x) { return _mm256_set1_epi64x(x); }
KERNEL longs load_longs(const int64_t *from) { return _mm256_loadu_si256((const longs *)from); }
KERNEL void store_longs(int64_t *to, longs a) { _mm256_storeu_si256((longs *)to, a); }
KERNEL longs add_longs(longs a, longs b) { return _mm256_add_epi64(a, b); }
KERNEL longs sub_longs(longs a, longs b) { return _mm256_sub_epi64(a, b); }
KERNEL flags greater_longs(longs a, longs b) {
    return _mm256_castsi256_pd(_mm256_cmpgt_epi64(a, b));
}
KERNEL longs pick_longs(flags which, longs yes, longs no) {
    return _mm256_castpd_si256(
        pick_reals(which, _mm256_castsi256_pd(yes), _mm256_castsi256_pd(no)));
}
KERNEL longs max_longs(longs a, longs b) { return pick_longs(greater_longs(a, b), a, b); }
KERNEL longs bits_of(reals a) { return _mm256_castpd_si256(a); }
KERNEL flags no_flags(void) { return _mm256_setzero_pd(); }
KERNEL flags either(flags a, flags b) { return _mm256_or_pd(a, b); }
KERNEL uint64_t flag_bits(flags a) { return (uint64_t)_mm256_movemask_pd(a); }

KERNEL reals less_product(reals a, reals b, reals c) {
    return _mm256_sub_pd(a, _mm256_mul_pd(b, c));
}
KERNEL reals sub_reals(reals a, reals b) { return _mm256_sub_pd(a, b); }
KERNEL reals abs_reals(reals a) { return _mm256_andnot_pd(all_reals(-0.0), a); }
KERNEL reals sqrt_reals(reals a) { return _mm256_sqrt_pd(a); }
KERNEL reals fast_max(reals a, reals b) { return max_real(a, b); }
KERNEL reals fast_min(reals a, reals b) { return min_real(a, b); }
KERNEL double least_lane(reals a) {
    const __m128d half = _mm_min_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return _mm_cvtsd_f64(_mm_min_sd(half, _mm_unpackhi_pd(half, half)));
}
KERNEL flags apart_reals(reals a, reals b) { return _mm256_cmp_pd(a, b, _CMP_NEQ_OQ); }

typedef __m256 singles;

KERNEL singles all_floats(float x) { return _mm256_set1_ps(x); }
KERNEL singles load_floats(const float *from) { return _mm256_loadu_ps(from); }
KERNEL void store_floats(float *to, singles a) { _mm256_storeu_ps(to, a); }
KERNEL singles add_floats(singles a, singles b) { return _mm256_add_ps(a, b); }
KERNEL singles mul_floats(singles a, singles b) { return _mm256_mul_ps(a, b); }
KERNEL singles min_floats(singles a, singles b) { return _mm256_min_ps(a, b); }
KERNEL singles abs_floats(singles a) { return _mm256_andnot_ps(all_floats(-0.0f), a); }
KERNEL singles plus_product(singles a, singles b, singles c) { return _mm256_fmadd_ps(b, c, a); }
KERNEL uint64_t at_least_floats(singles a, singles b) {
    return (uint64_t)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GE_OQ));
}

KERNEL reals load_first(const double *from, int at, int32_t count) {
    if (at >= count) return all_reals(NAN);
    flags inside = greater_longs(all_longs(count - at), _mm256_setr_epi64x(0, 1, 2, 3));
    return pick_reals(inside, _mm256_maskload_pd(from + at, bits_of(inside)), all_reals(NAN));
}

KERNEL void transpose(reals *rows) {
    for (int k = 0; k < 4; k += 2) {
        reals low = _mm256_unpacklo_pd(rows[k], rows[k + 1]);
        rows[k + 1] = _mm256_unpackhi_pd(rows[k], rows[k + 1]);
        rows[k] = low;
    }
    for (int k = 0; k < 2; k++) {
        reals low = _mm256_permute2f128_pd(rows[k], rows[k + 2], 0x20);
        rows[k + 2] = _mm256_permute2f128_pd(rows[k], rows[k + 2], 0x31);
        rows[k] = low;
    }
}

#endif
#endif
