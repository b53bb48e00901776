/* Bit sets, prefetching and the random stream, in a form that every compiler accepts. */
#ifndef PAIRING_BASE_BITS_H
#define PAIRING_BASE_BITS_H

#include <stdint.h>

#ifdef _MSC_VER
#include <intrin.h>
#endif

static inline int count_bits(uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + ((word >> 2) & 0x3333333333333333u);
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fu;
    return (int)((word * 0x0101010101010101u) >> 56);
}

/* The word must not be zero. */
static inline int lowest_bit(uint64_t word) {
#if defined(__GNUC__)
    return __builtin_ctzll(word);
#else
    return count_bits(~word & (word - 1));
#endif
}

/* Likewise. */
static inline int highest_bit(uint64_t word) {
#if defined(__GNUC__)
    return 63 - __builtin_clzll(word);
#else
    for (int shift = 1; shift < 64; shift *= 2) word |= word >> shift;
    return count_bits(word) - 1;
#endif
}

/* Into the second-level cache. */
static inline void prefetch(const void *address) {
#if defined(__GNUC__)
    __builtin_prefetch(address, 0, 2);
#elif defined(_M_X64)
    _mm_prefetch((const char *)address, _MM_HINT_T1);
#else
    (void)address;
#endif
}

/* Into the first-level cache. */
static inline void prefetch_near(const void *address) {
#if defined(__GNUC__)
    __builtin_prefetch(address);
#elif defined(_M_X64)
    _mm_prefetch((const char *)address, _MM_HINT_T0);
#else
    (void)address;
#endif
}

static inline int64_t words_for(int64_t bits) { return (bits + 63) / 64; }

static inline void set_bit(uint64_t *words, int64_t index) {
    words[index >> 6] |= (uint64_t)1 << (index & 63);
}

/* Sets k to the index of each set bit in turn. */
#define FOR_EACH_BIT(words, bits, k)                                                               \
    for (int32_t k##_word = 0, k; k##_word < words_for(bits); k##_word++)                          \
        for (uint64_t k##_left = (words)[k##_word];                                                \
             k##_left && (k = 64 * k##_word + lowest_bit(k##_left), 1); k##_left &= k##_left - 1)

/* The index of the set bit that has `rank` set bits before it, which must exist. */
static inline int64_t bit_of_rank(const uint64_t *words, int64_t rank) {
    int64_t index = 0;
    while (rank >= count_bits(words[index])) rank -= count_bits(words[index++]);
    uint64_t word = words[index];
    for (; rank > 0; rank--) word &= word - 1;
    return 64 * index + lowest_bit(word);
}

/* SplitMix64 (Steele, Lea and Flood 2014). */
static inline uint64_t random_word(uint64_t *state) {
    uint64_t mixed = *state += 0x9e3779b97f4a7c15u;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9u;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebu;
    return mixed ^ (mixed >> 31);
}

/* Uniform on [0, limit) for limit <= 2^24, with a bias below 2^-15. */
static inline int32_t random_below(uint64_t *state, int64_t limit) {
    return (int32_t)(((random_word(state) >> 25) * (uint64_t)limit) >> 39);
}

#endif
