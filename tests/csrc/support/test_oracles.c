/* The judges must be able to say no. */
#include "oracles.h"

static void reject_changed_proofs(pairing_workspace *work) {
    enum { N = 10 };
    problem input = make_problem(WHOLE, N, 0);
    if (CHECK(solves_with_proof(work, &input))) {
        pairing_result changed = *pairing_last_result(work);
        double duals[N];
        changed.item_duals = memcpy(duals, changed.item_duals, sizeof duals);
        duals[0] -= 1;
        changed.bound -= 1;
        changed.total -= 1;
        CHECK(!is_full_pairing(&input, &changed));
        CHECK(!has_valid_bound(&input, &changed));
        duals[0] += 2;
        changed.bound += 2;
        changed.total += 1;
        CHECK(has_valid_bound(&input, &changed));
        CHECK(!is_proven_best(&input, &changed));

        set_score(&input, 0, changed.mate[0] == 1 ? 2 : 1, 1e6);
        CHECK(!has_valid_bound(&input, pairing_last_result(work)));
        CHECK(!matches_brute_force(&input, pairing_last_result(work)));
    }
    free_problem(&input);
}

static void reject_false_tutte_set(void) {
    problem input = make_problem(WHOLE, 4, 0);
    const int64_t groups[] = {PAIRING_BLOCKER, 0, 1, 2};
    pairing_result claim = {.n = 4, .tutte_group = groups};
    set_score(&input, 1, 2, -INFINITY);
    set_score(&input, 1, 3, -INFINITY);
    CHECK(!has_tutte_set(&input, &claim) && has_any_pairing(&input));
    set_score(&input, 2, 3, -INFINITY);
    CHECK(has_tutte_set(&input, &claim) && !has_any_pairing(&input));
    free_problem(&input);
}

void test_oracles(void) {
    pairing_workspace *work = pairing_workspace_create(NULL);
    reject_changed_proofs(work);
    reject_false_tutte_set();
    pairing_workspace_destroy(work);
}
