// Stands in for wasm3's header of this name, and changes how its operations are chained.
//
// wasm3 has each operation tail-call the next. GCC cannot do that on Thumb-1 or Xtensa, nor on Thumb-2 with
// wasm3's arguments, so each would cost native stack. Here an operation takes no arguments and returns to
// one loop, and calls and loops are jumps: the native stack has the same depth whatever the agent does.
#ifndef KARLET_EXEC_DEFS_H
#define KARLET_EXEC_DEFS_H

#include "m3_core.h"

typedef void (*IM3Operation)(void);

#endif
