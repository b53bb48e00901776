/* From the engine's answer to the caller's result: in scores, and by the caller's numbers. */
#ifndef PAIRING_PUBLISH_H
#define PAIRING_PUBLISH_H

#include "problem.h"

pairing_status pairing_publish_solution(pairing_workspace *work, const problem *task, bool optimal);

/* False if out of memory. */
bool pairing_publish_tutte_set(pairing_workspace *work, const problem *task);

#endif
