// Converts between JavaScript values and wasm3's slots, as the WebAssembly JavaScript API does.
#pragma once

#include "interpreter.h"

#define NAPI_VERSION 8
#include <node_api.h>

// A call's frame is its results and then its arguments, one slot each.
typedef union {
  int32_t i32;
  int64_t i64;
  float f32;
  double f64;
} Slot;

static inline napi_value slot_to_js(napi_env env, uint8_t type, const Slot *slot) {
  napi_value value = NULL;
  if (type == c_m3Type_i32) napi_create_int32(env, slot->i32, &value);
  else if (type == c_m3Type_i64) napi_create_bigint_int64(env, slot->i64, &value);
  else napi_create_double(env, type == c_m3Type_f32 ? slot->f32 : slot->f64, &value);
  return value;
}

static inline bool number_to_slot(napi_env env, uint8_t type, napi_value value, Slot *slot) {
  if (type == c_m3Type_i32) return napi_get_value_int32(env, value, &slot->i32) == napi_ok;
  double number;
  if (napi_get_value_double(env, value, &number) != napi_ok) return false;
  if (type == c_m3Type_f32) slot->f32 = (float)number;
  else slot->f64 = number;
  return true;
}

// May run JavaScript. Returns false with an exception pending.
static inline bool js_to_slot(napi_env env, uint8_t type, napi_value value, Slot *slot) {
  if (type == c_m3Type_i64) {
    bool lossless;
    if (napi_get_value_bigint_int64(env, value, &slot->i64, &lossless) == napi_ok) return true;
    napi_throw_type_error(env, NULL, "an i64 value must be a BigInt");
    return false;
  }
  if (number_to_slot(env, type, value, slot)) return true;
  return napi_coerce_to_number(env, value, &value) == napi_ok && number_to_slot(env, type, value, slot);
}

// No result is undefined (NULL to Node-API), and several are an array.
static inline napi_value results_to_js(napi_env env, const M3FuncType *type, const Slot *slots) {
  if (type->numRets == 0) return NULL;
  if (type->numRets == 1) return slot_to_js(env, type->types[0], slots);
  napi_value array = NULL;
  napi_create_array(env, &array);
  for (uint32_t i = 0; i < type->numRets; i++)
    napi_set_element(env, array, i, slot_to_js(env, type->types[i], &slots[i]));
  return array;
}

static inline bool js_to_results(napi_env env, const M3FuncType *type, napi_value value, Slot *slots) {
  if (type->numRets == 0) return true;
  if (type->numRets == 1) return js_to_slot(env, type->types[0], value, slots);
  uint32_t length;
  if (napi_get_array_length(env, value, &length) != napi_ok || length != type->numRets) {
    napi_throw_type_error(env, NULL, "an import with several results must return an array of them");
    return false;
  }
  // A conversion can call an export, which would overwrite the results already in the frame.
  Slot converted[length];
  for (uint32_t i = 0; i < length; i++) {
    napi_value element;
    if (napi_get_element(env, value, i, &element) != napi_ok) return false;
    if (!js_to_slot(env, type->types[i], element, &converted[i])) return false;
  }
  memcpy(slots, converted, sizeof converted);
  return true;
}
