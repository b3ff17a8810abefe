// The Node-API face of wasm3. index.ts is its only caller, and declares and validates what it is given.
// There is no global state, so any number of threads may load it.
#include "values.h"

enum {
  // Arguments fetched together with the callee; a function with more takes a second fetch.
  USUAL_ARGUMENTS = 4,
  // Opening a handle scope allocates, so this many calls of imports share one.
  IMPORTS_PER_SCOPE = 256,
};

typedef struct Instance Instance;

typedef struct {
  Instance *instance;
  IM3Function code;
  napi_ref import; // Weak. NULL for a function that the module defines.
} Function;

// One running call of an export.
typedef struct {
  napi_handle_scope scope;
  uint32_t imports_called;
} ExportCall;

// Lives until its handle is collected. Disposal frees only the runtime, so that stale exports can still throw.
struct Instance {
  Hooks hooks;
  napi_env env;
  IM3Runtime runtime;
  napi_ref handle;  // Weak.
  napi_ref buffer;  // Weak. NULL until JavaScript asks for the memory.
  ExportCall *call; // The innermost, or NULL.
  bool disposed;
  int64_t reported_bytes;
  uint32_t function_count;
  Function *functions;
};

// Unwinds wasm3 while a JavaScript exception is pending.
static const char import_threw[] = "an import threw";

static napi_value throw_wasm_error(napi_env env, const char *class_name, const char *message) {
  napi_value global, namespace, constructor, text, error;
  if (napi_get_global(env, &global) == napi_ok &&
      napi_get_named_property(env, global, "WebAssembly", &namespace) == napi_ok &&
      napi_get_named_property(env, namespace, class_name, &constructor) == napi_ok &&
      napi_create_string_utf8(env, message, NAPI_AUTO_LENGTH, &text) == napi_ok &&
      napi_new_instance(env, constructor, 1, &text, &error) == napi_ok) {
    napi_throw(env, error);
  }
  return NULL;
}

static void throw_trap(napi_env env, M3Result trap) {
  static const char prefix[] = "[trap] ";
  if (trap == import_threw) return;
  if (trap == m3Err_trapStackOverflow) {
    napi_throw_range_error(env, NULL, "Maximum call stack size exceeded");
    return;
  }
  if (strncmp(trap, prefix, strlen(prefix)) == 0) trap += strlen(prefix);
  throw_wasm_error(env, "RuntimeError", trap);
}

static napi_value throw_out_of_memory(napi_env env) {
  napi_throw_range_error(env, NULL, "out of memory for a wasm3 instance");
  return NULL;
}

// The collector cannot see native memory, and would otherwise be in no hurry to free an instance.
static void report_size(Instance *instance) {
  IM3Runtime runtime = instance->runtime;
  int64_t bytes = 0, total;
  if (runtime) bytes = runtime->memory.mallocated->length + (int64_t)runtime->numCodePages * d_m3CodePageAlignSize;
  napi_adjust_external_memory(instance->env, bytes - instance->reported_bytes, &total);
  instance->reported_bytes = bytes;
}

static void detach_buffer(Instance *instance) {
  if (!instance->buffer) return;
  napi_env env = instance->env;
  // Node-API may refuse work while an exception is pending, and this must never be skipped.
  bool throwing = false;
  napi_value exception = NULL, buffer = NULL;
  napi_is_exception_pending(env, &throwing);
  if (throwing) napi_get_and_clear_last_exception(env, &exception);
  napi_get_reference_value(env, instance->buffer, &buffer);
  if (buffer) napi_detach_arraybuffer(env, buffer);
  napi_delete_reference(env, instance->buffer);
  instance->buffer = NULL;
  if (throwing) napi_throw(env, exception);
}

static void memory_grown(Hooks *hooks) {
  detach_buffer((Instance *)hooks);
  report_size((Instance *)hooks);
}

static void release_runtime(Instance *instance) {
  if (!instance->runtime) return;
  detach_buffer(instance);
  free_runtime(instance->runtime);
  instance->runtime = NULL;
  report_size(instance);
}

static void finalize(napi_env env, void *data, void *hint) {
  (void)hint;
  Instance *instance = data;
  release_runtime(instance);
  for (uint32_t i = 0; i < instance->function_count; i++) {
    if (instance->functions[i].import) napi_delete_reference(env, instance->functions[i].import);
  }
  napi_delete_reference(env, instance->handle);
  free(instance->functions);
  free(instance);
}

static const void *call_import(IM3Runtime runtime, IM3ImportContext context, uint64_t *stack, void *memory) {
  (void)memory;
  Instance *instance = runtime->userdata;
  napi_env env = instance->env;
  ExportCall *call = instance->call;
  if (++call->imports_called % IMPORTS_PER_SCOPE == 0) {
    if (call->scope) napi_close_handle_scope(env, call->scope);
    napi_open_handle_scope(env, &call->scope);
  }
  const Function *function = context->userdata;
  const M3FuncType *type = function->code->funcType;
  Slot *frame = (Slot *)stack;
  napi_value callee, receiver, result, arguments[type->numArgs + 1];
  for (uint32_t i = 0, at = type->numRets; i < type->numArgs; i++, at++) {
    arguments[i] = slot_to_js(env, type->types[at], &frame[at]);
  }
  napi_get_reference_value(env, function->import, &callee);
  napi_get_undefined(env, &receiver);
  if (napi_call_function(env, receiver, callee, type->numArgs, arguments, &result) != napi_ok) return import_threw;
  return js_to_results(env, type, result, frame) ? m3Err_none : import_threw;
}

static bool check_live(const Instance *instance) {
  if (instance->disposed) napi_throw_error(instance->env, NULL, "the WebAssembly instance is disposed");
  return !instance->disposed;
}

static inline napi_value run_function(napi_env env, const Function *function, const napi_value *arguments) {
  Instance *instance = function->instance;
  const M3FuncType *type = function->code->funcType;
  ExportCall call = {0}, *outer = instance->call;
  instance->call = &call;

  // Converted aside, because a conversion can call an export, which would use the same frame.
  Slot converted[type->numArgs + 1];
  uint32_t count = 0;
  while (count < type->numArgs &&
         js_to_slot(env, type->types[type->numRets + count], arguments[count], &converted[count]))
    count++;

  napi_value result = NULL;
  if (count == type->numArgs) {
    IM3Runtime runtime = instance->runtime;
    Slot *frame = runtime->stack; // Beneath an import, wasm3 has moved this up to the import's frame.
    for (uint32_t i = 0; i < count; i++) frame[type->numRets + i] = converted[i];
    M3Result trap = RunCode(function->code->compiled, (m3stack_t)frame, runtime->memory.mallocated, d_m3OpDefaultArgs);
    if (call.scope) napi_close_handle_scope(env, call.scope);
    if (trap) throw_trap(env, trap);
    else result = results_to_js(env, type, frame);
  }

  instance->call = outer;
  if (instance->disposed && !outer) release_runtime(instance);
  return result;
}

static napi_value call_export(napi_env env, napi_callback_info info) {
  napi_value usual[USUAL_ARGUMENTS], handle;
  size_t count = USUAL_ARGUMENTS;
  void *data;
  napi_get_cb_info(env, info, &count, usual, NULL, &data);
  const Function *function = data;
  if (!check_live(function->instance)) return NULL;
  // This local keeps the imports alive even if the caller has dropped every reference to the instance.
  napi_get_reference_value(env, function->instance->handle, &handle);
  count = function->code->funcType->numArgs;
  if (count <= USUAL_ARGUMENTS) return run_function(env, function, usual);
  napi_value all[count];
  napi_get_cb_info(env, info, &count, all, NULL, NULL);
  return run_function(env, function, all);
}

static M3Result link_functions(Instance *instance, IM3Module module, napi_value imports) {
  instance->functions = calloc(module->numFunctions + 1, sizeof(Function));
  if (!instance->functions) return m3Err_mallocFailed;
  instance->function_count = module->numFunctions;
  for (uint32_t i = 0; i < module->numFunctions; i++) {
    Function *function = &instance->functions[i];
    *function = (Function){.instance = instance, .code = &module->functions[i]};
    if (i >= module->numFuncImports) continue;
    napi_value import;
    if (napi_get_element(instance->env, imports, i, &import) != napi_ok ||
        napi_create_reference(instance->env, import, 0, &function->import) != napi_ok) {
      return m3Err_functionImportMissing;
    }
    M3Result failure = CompileRawFunction(module, function->code, (const void *)call_import, function);
    if (failure) return failure;
  }
  return m3Err_none;
}

// Afterwards nothing reads the bytes again, so they need no copy.
static M3Result translate(Instance *instance, const uint8_t *wasm, size_t size, napi_value imports) {
  IM3Module module;
  M3Result failure = m3_ParseModule(instance->runtime->environment, &module, wasm, size);
  if (failure) return failure;
  failure = m3_LoadModule(instance->runtime, module);
  if (failure) {
    m3_FreeModule(module);
    return failure;
  }
  failure = link_functions(instance, module, imports);
  return failure ? failure : m3_CompileModule(module);
}

static napi_value load(napi_env env, napi_callback_info info) {
  napi_value arguments[3], start;
  size_t count = 3, size;
  void *stack_floor, *wasm;
  uint32_t memory_limit;
  napi_get_cb_info(env, info, &count, arguments, NULL, &stack_floor);
  if (napi_get_typedarray_info(env, arguments[1], NULL, &size, &wasm, NULL, NULL) != napi_ok ||
      napi_get_value_uint32(env, arguments[2], &memory_limit) != napi_ok) {
    napi_throw_type_error(env, NULL, "a module must be a Uint8Array");
    return NULL;
  }
  Instance *instance = calloc(1, sizeof *instance);
  if (!instance || napi_wrap(env, arguments[0], instance, finalize, NULL, &instance->handle) != napi_ok) {
    free(instance);
    return throw_out_of_memory(env);
  }
  instance->env = env;
  instance->hooks = (Hooks){.native_stack_floor = (uintptr_t)stack_floor, .memory_grown = memory_grown};
  instance->runtime = new_runtime(&instance->hooks, memory_limit);
  if (!instance->runtime) return throw_out_of_memory(env);

  M3Result failure = translate(instance, wasm, size, arguments[0]);
  if (failure) {
    char message[256];
    snprintf(message, sizeof message, "wasm3 cannot load the module: %s", failure);
    return throw_wasm_error(env, "CompileError", message);
  }
  report_size(instance);
  napi_create_int32(env, instance->runtime->modules->startFunction, &start);
  return start;
}

// Takes the instance from the first argument, and gives the second if asked. NULL if it was never loaded.
static Instance *unwrap(napi_env env, napi_callback_info info, napi_value *second) {
  napi_value arguments[2];
  size_t count = 2;
  void *instance = NULL;
  napi_get_cb_info(env, info, &count, arguments, NULL, NULL);
  napi_unwrap(env, arguments[0], &instance);
  if (second) *second = arguments[1];
  return instance;
}

static napi_value bind(napi_env env, napi_callback_info info) {
  napi_value argument, function = NULL;
  Instance *instance = unwrap(env, info, &argument);
  uint32_t index;
  if (napi_get_value_uint32(env, argument, &index) == napi_ok && index < instance->function_count) {
    napi_create_function(env, NULL, 0, call_export, &instance->functions[index], &function);
  }
  return function;
}

// Only the latest buffer is ever attached.
static napi_value buffer(napi_env env, napi_callback_info info) {
  Instance *instance = unwrap(env, info, NULL);
  M3MemoryHeader *memory = instance->runtime ? instance->runtime->memory.mallocated : NULL;
  napi_value result = NULL;
  detach_buffer(instance);
  if (!memory || memory->length == 0) {
    napi_create_arraybuffer(env, 0, NULL, &result);
  } else if (napi_create_external_arraybuffer(env, m3MemData(memory), memory->length, NULL, NULL, &result) == napi_ok) {
    napi_create_reference(env, result, 0, &instance->buffer);
  }
  return result;
}

static napi_value dispose(napi_env env, napi_callback_info info) {
  Instance *instance = unwrap(env, info, NULL);
  if (!instance) return NULL;
  instance->disposed = true;
  if (!instance->call) release_runtime(instance);
  return NULL;
}

// Runs once in each thread that loads the binding.
NAPI_MODULE_INIT() {
  const napi_property_descriptor methods[] = {
      {.utf8name = "load", .method = load, .data = (void *)find_native_stack_floor()},
      {.utf8name = "bind", .method = bind},
      {.utf8name = "buffer", .method = buffer},
      {.utf8name = "dispose", .method = dispose},
  };
  napi_define_properties(env, exports, sizeof methods / sizeof *methods, methods);
  return exports;
}
