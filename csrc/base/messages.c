/* The library's strings. All are static, and every status has one. */
#include "../pairing.h"

#define QUOTE(text) #text
#define VERSION(major, minor, patch) QUOTE(major) "." QUOTE(minor) "." QUOTE(patch)

const char *pairing_version(void) {
    return VERSION(PAIRING_VERSION_MAJOR, PAIRING_VERSION_MINOR, PAIRING_VERSION_PATCH);
}

const char *pairing_status_message(pairing_status status) {
    switch (status) {
    case PAIRING_OK:
        return "success";
    case PAIRING_BAD_ARGUMENT:
        return "a pointer is null, or a size, stride, type or option is out of range";
    case PAIRING_NAN:
        return "a score off the diagonal is NaN";
    case PAIRING_ASYMMETRIC:
        return "the matrix is not symmetric";
    case PAIRING_UNBOUNDED:
        return "a score is infinitely good; only an infinitely bad one forbids a pair";
    case PAIRING_BAD_INITIAL:
        return "the initial pairs repeat an item or name one that does not exist";
    case PAIRING_INFEASIBLE:
        return "no pairing avoids the forbidden pairs";
    case PAIRING_FORBIDDEN_PAIR:
        return "the heuristic was left with a forbidden pair; pairing_solve avoids them";
    case PAIRING_OVERFLOW:
        return "the scores are so large that their sums overflow; scale them down";
    case PAIRING_OUT_OF_MEMORY:
        return "out of memory";
    case PAIRING_CANCELLED:
        return "cancelled";
    case PAIRING_UNSUPPORTED_CPU:
        return "the instruction set is not available on this machine";
    case PAIRING_BAD_ROW:
        return "an edge or a forbidden pair names no item, or a point is out of range";
    case PAIRING_BAD_ALONE:
        return "a score for staying alone is NaN or infinitely good";
    case PAIRING_BROKEN_INVARIANT:
        return "an invariant of the search does not hold, which is a bug in the library";
    }
    return "unknown status";
}
