/* Algorithm 2 of Fujita et al. as printed, rescanning from the start after every exchange, except
 * that an exchange needs a strict gain and that there are at most `limit` of them. The matrix is
 * symmetric, so the inner loop reads along two rows and not down two columns. */
#include <stdbool.h>
#include <stdint.h>

static void swap(int64_t *x, int64_t *y) {
    int64_t held = *x;
    *x = *y;
    *y = held;
}

static bool exchange_first(const double *scores, int64_t n, int64_t *s, int64_t *checks) {
    int64_t count = 0;
    for (int64_t i = 0; i + 3 < n; i += 2) {
        const double *first = scores + s[i] * n, *second = scores + s[i + 1] * n;
        const double own = first[s[i + 1]];
        for (int64_t j = i + 2; j + 1 < n; j += 2) {
            double a = own + scores[s[j] * n + s[j + 1]];
            double b = first[s[j + 1]] + second[s[j]];
            double c = first[s[j]] + second[s[j + 1]];
            count++;
            if (b > a || c > a) {
                swap(&s[i + 1], b >= c ? &s[j + 1] : &s[j]);
                *checks += count;
                return true;
            }
        }
    }
    *checks += count;
    return false;
}

/* Improves the pairs (s[0], s[1]), (s[2], s[3]), ... in place. Returns the number of exchanges. */
int64_t algorithm2(const double *scores, int64_t n, int64_t *s, int64_t limit, int64_t *checks) {
    int64_t exchanges = 0;
    *checks = 0;
    while (exchanges < limit && exchange_first(scores, n, s, checks)) {
        exchanges++;
    }
    return exchanges;
}
