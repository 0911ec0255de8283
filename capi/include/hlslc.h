/* The C API of hlslc. Generated from capi/src/native by `HLSLC_BLESS=1 cargo test -p hlslc-capi header`. */

#ifndef HLSLC_H
#define HLSLC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum hlslc_status {
    HLSLC_OK = 0,
    // The source or the flags have an error, which the result describes.
    HLSLC_FAILED = 1,
    HLSLC_CANCELLED = 2,
    // A pointer is null, a string is not UTF-8, or `struct_size` is wrong. There is no result.
    HLSLC_INVALID_ARGUMENT = 3,
    // A fault of the compiler, which can still be used.
    HLSLC_INTERNAL_ERROR = 4,
} hlslc_status;

typedef enum hlslc_severity {
    HLSLC_ERROR = 0,
    HLSLC_WARNING = 1,
    // Says more about the error or warning before it.
    HLSLC_NOTE = 2,
} hlslc_severity;

// Lets one thread stop compilations on others.
typedef struct hlslc_cancel hlslc_cancel;

// Compiles shaders, on any number of threads at once. It keeps the files that it has read, until they change.
typedef struct hlslc_compiler hlslc_compiler;

// What a compilation made. Everything that is read from it lives until it is destroyed.
typedef struct hlslc_result hlslc_result;

// Later versions may add fields at the end.
typedef struct hlslc_diagnostic {
    enum hlslc_severity severity;
    const char *message;
    // What follows -W in the flag for this warning, or null.
    const char *flag;
    // Null if there is no place; then `line` and `column` are zero.
    const char *file;
    uint32_t line;
    uint32_t column;
} hlslc_diagnostic;

// A resource that the shader uses. Later versions may add fields at the end.
typedef struct hlslc_resource {
    const char *name;
    // Such as "cbuffer", "structured_buffer", "texture_2d" or "sampler".
    const char *kind;
    // 'b', 't', 'u' or 's'.
    char register_class;
    // The register, or Vulkan's binding; `UINT32_MAX` if it has none, as with push constants.
    uint32_t binding;
    // The register space, or Vulkan's set.
    uint32_t space;
    // The length of an array, one for anything else, and zero if unbounded.
    uint32_t count;
    // The bytes of a constant buffer or of a structured buffer's element; else zero.
    uint32_t size;
} hlslc_resource;

// Supplies the file at `path`, or returns false if there is none. It is called for each place where an included
// file could be. The bytes must stay valid until the next call, or until `hlslc_compile` returns.
typedef bool (*hlslc_include_fn)(void *user_data, const char *path, const void **data, size_t *size);

// What to compile. Fill it with zeros, then set `struct_size` and what you need.
typedef struct hlslc_request {
    // `sizeof(hlslc_request)`.
    size_t struct_size;
    // The name of the source. Includes are sought beside it.
    const char *name;
    // The source, or null to read the file `name`.
    const void *source;
    size_t source_size;
    // DXC's flags, one word each, such as "-T" and "ps_6_0".
    const char *const *args;
    size_t arg_count;
    // Null to read includes from disk.
    hlslc_include_fn include;
    void *user_data;
    // May be null.
    const struct hlslc_cancel *cancel;
} hlslc_request;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library, such as "0.1.0".
const char *hlslc_version(void);

struct hlslc_compiler *hlslc_compiler_create(void);

// Accepts null. Results stay valid.
void hlslc_compiler_destroy(struct hlslc_compiler *compiler);

struct hlslc_cancel *hlslc_cancel_create(void);

// Makes every compilation that has `cancel` in its request, now or later, end soon with `HLSLC_CANCELLED`.
void hlslc_cancel_signal(const struct hlslc_cancel *cancel);

// Accepts null. No compilation may still be using it.
void hlslc_cancel_destroy(struct hlslc_cancel *cancel);

// Compiles a shader. It sets `*result` to null or to a result, which `hlslc_result_destroy` frees.
enum hlslc_status hlslc_compile(const struct hlslc_compiler *compiler,
                                const hlslc_request *request,
                                hlslc_result **result);

// Accepts null.
void hlslc_result_destroy(struct hlslc_result *result);

// The compiled shader; null if compiling failed. `size` receives its length in bytes.
const void *hlslc_result_object(const struct hlslc_result *result, size_t *size);

// All errors and warnings as text, in the form that -fdiagnostics-format chooses. Never null.
const char *hlslc_result_messages(const struct hlslc_result *result);

// An error, warning or note; null past the last.
const struct hlslc_diagnostic *hlslc_result_diagnostic(const struct hlslc_result *result, size_t index);

// The path of an included file; null past the last. A failed compilation has them too.
const char *hlslc_result_included_file(const struct hlslc_result *result, size_t index);

// A resource that the shader uses; null past the last.
const struct hlslc_resource *hlslc_result_resource(const struct hlslc_result *result, size_t index);

// All of reflection, as --reflect writes it; null if no shader was compiled.
const char *hlslc_result_reflection_json(const struct hlslc_result *result);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* HLSLC_H */
