idf_component_register(SRC_DIRS ".")
target_include_directories(${COMPONENT_LIB} SYSTEM PRIVATE wasm3)
include(${CMAKE_CURRENT_LIST_DIR}/flags.cmake)
