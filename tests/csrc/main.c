/* Runs the suites named on the command line, or all. --list names them; --digest prints a hash of
 * many answers, and the instruction sets of this CPU; --soak FIRST_SEED CASES LARGEST solves more
 * random problems than the suites do. */
#include <stdio.h>

#include "harness.h"

static const struct {
    const char *name;
    void (*run)(void);
} SUITES[] = {
    {"arguments", test_arguments},
    {"bad_scores", test_bad_scores},
    {"layouts", test_layouts},
    {"oracles", test_oracles},
    {"invariants", test_invariants},
    {"brute_force", test_brute_force},
    {"certificates", test_certificates},
    {"penalties", test_penalties},
    {"infeasible", test_infeasible},
    {"sources", test_sources},
    {"sources_in_a_hurry", test_sources_in_a_hurry},
    {"sources_started_warm", test_sources_started_warm},
    {"bad_sources", test_bad_sources},
    {"partnerless", test_partnerless},
    {"assignments", test_assignments},
    {"bad_assignments", test_bad_assignments},
    {"failed_assignments", test_failed_assignments},
    {"heuristics", test_heuristics},
    {"cancel", test_cancel},
    {"cancel_while_opening", test_cancel_while_opening},
    {"bounds_in_a_hurry", test_bounds_in_a_hurry},
    {"time_limit", test_time_limit},
    {"warm_start", test_warm_start},
    {"allocator", test_allocator},
    {"failed_allocations", test_failed_allocations},
    {"threads", test_threads},
#ifndef PAIRING_CHECK_INVARIANTS /* which would take minutes on these */
    {"instruction_sets", test_instruction_sets},
    {"workers", test_workers},
#endif
};

enum { MOST_REPORTS = 10 };

static int checks, failures;
static char current_case[100];

bool record_check(bool passed, const char *condition, const char *file, int line) {
    checks++;
    if (!passed && ++failures <= MOST_REPORTS)
        fprintf(stderr, "%s:%d: failed: %s%s\n", file, line, condition, current_case);
    return passed;
}

void name_case(const char *name, int64_t n, uint64_t seed) {
    snprintf(current_case, sizeof current_case, " (%s, n %d, seed %u)", name, (int)n,
             (unsigned)seed);
}

static bool run_suite(int index) {
    checks = failures = current_case[0] = 0;
    SUITES[index].run();
    printf("%s: %d of %d checks failed\n", SUITES[index].name, failures, checks);
    fflush(stdout);
    return checks > 0 && failures == 0;
}

static void print_digest(void) {
    uint64_t digest = digest_of_pairs(PAIRING_BEST_AVAILABLE);
    printf("%08x%08x scalar%s%s%s\n", (unsigned)(digest >> 32), (unsigned)digest,
           pairing_supports(PAIRING_AVX2) ? " avx2" : "",
           pairing_supports(PAIRING_AVX512) ? " avx512" : "",
           pairing_supports(PAIRING_NEON) ? " neon" : "");
}

int main(int count, char **arguments) {
    if (count == 2 && strcmp(arguments[1], "--digest") == 0) {
        print_digest();
        return 0;
    }
    if (count == 2 && strcmp(arguments[1], "--list") == 0) {
        for (int k = 0; k < COUNT(SUITES); k++) puts(SUITES[k].name);
        return 0;
    }
    if (count == 5 && strcmp(arguments[1], "--soak") == 0) {
        const uint64_t first_seed = strtoull(arguments[2], NULL, 10);
        const uint64_t seeds = strtoull(arguments[3], NULL, 10);
        soak_sources(first_seed, seeds, atoi(arguments[4]));
        soak_assignments(first_seed, seeds, atoi(arguments[4]) / 2 + 1);
        printf("%d of %d checks failed\n", failures, checks);
        return failures > 0;
    }
    int wanted = count > 1 ? count - 1 : COUNT(SUITES), passed = 0;
    for (int w = 0; w < wanted; w++) {
        int k = count > 1 ? 0 : w;
        while (count > 1 && k < COUNT(SUITES) && strcmp(SUITES[k].name, arguments[w + 1])) k++;
        if (k < COUNT(SUITES))
            passed += run_suite(k);
        else
            fprintf(stderr, "there is no suite called %s\n", arguments[w + 1]);
    }
    printf("%d passed, %d failed\n", passed, wanted - passed);
    return passed != wanted;
}
