/* Memory, time, messages, selection and sorting: base/, compiled as one unit. */
#define PAIRING_WHOLE_FOLDER

#include "base/workspace.c"
#include "base/arena.c"
#include "base/select.c"
#include "base/sort.c"
#include "base/messages.c"
#include "base/clock.c"
