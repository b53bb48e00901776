/* Memory, time, messages and selection: base/, compiled as one unit. */
#define PAIRING_WHOLE_FOLDER

#include "base/workspace.c"
#include "base/arena.c"
#include "base/select.c"
#include "base/messages.c"
#include "base/clock.c"
