// The parts of wasm3 that read a module, as one unit.
#include <m3_core.c>

#include <m3_function.c>
#include <m3_module.c>
#include <m3_parse.c>
