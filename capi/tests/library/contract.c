/* What hlslc.h promises about bad arguments, small stacks, cancelling and threads. */
#define _POSIX_C_SOURCE 200809L

#include <assert.h>
#include <hlslc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { SHADERS = 1000, THREADS = 8, DEPTH = 2000 };

static const char *const FLAGS[] = {"-T", "ps_6_0"};
static hlslc_compiler *compiler;
static uint64_t expected[SHADERS];

static hlslc_request request_for(const char *source) {
    hlslc_request request = {0};
    request.struct_size = sizeof request;
    request.name = "a.hlsl";
    request.source = source;
    request.source_size = strlen(source);
    request.args = FLAGS;
    request.arg_count = 2;
    return request;
}

static hlslc_status status_of(hlslc_request request) {
    hlslc_result *result;
    hlslc_status status = hlslc_compile(compiler, &request, &result);
    assert((result == NULL) == (status == HLSLC_INVALID_ARGUMENT));
    assert((hlslc_result_object(result, NULL) != NULL) == (status == HLSLC_OK));
    hlslc_result_destroy(result);
    return status;
}

static void check_bad_arguments(void) {
    const hlslc_request good = request_for("float4 main() : SV_Target { return 1; }");
    const char *const null_flag[] = {"-T", NULL}, *const not_utf8[] = {"-T", "\xff"}, *const unknown[] = {"-T", "ps_9_9"};
    hlslc_request bad[7] = {good, good, good, good, good, good, good};
    hlslc_result *result;
    bad[0].struct_size = 8;
    bad[1].name = NULL;
    bad[2].source = NULL;
    bad[3].args = NULL;
    bad[4].args = null_flag;
    bad[5].args = not_utf8;
    bad[6].args = unknown;
    assert(status_of(good) == HLSLC_OK);
    for (int i = 0; i < 6; ++i)
        assert(status_of(bad[i]) == HLSLC_INVALID_ARGUMENT);
    assert(status_of(bad[6]) == HLSLC_FAILED);
    assert(hlslc_compile(NULL, &good, &result) == HLSLC_INVALID_ARGUMENT);
    assert(hlslc_compile(compiler, NULL, &result) == HLSLC_INVALID_ARGUMENT);
    assert(hlslc_compile(compiler, &good, NULL) == HLSLC_INVALID_ARGUMENT);
    assert(!*hlslc_result_messages(NULL) && !hlslc_result_diagnostic(NULL, 0) && !hlslc_result_resource(NULL, 0));
    assert(!hlslc_result_included_file(NULL, 0) && !hlslc_result_reflection_json(NULL));
    hlslc_compiler_destroy(NULL);
    hlslc_cancel_signal(NULL);
    hlslc_cancel_destroy(NULL);
}

static bool cancel_while_including(void *cancel, const char *path, const void **data, size_t *size) {
    hlslc_cancel_signal(cancel);
    *data = path;
    *size = 0;
    return true;
}

static void check_cancelling(void) {
    hlslc_cancel *cancel = hlslc_cancel_create();
    hlslc_request request = request_for("#include \"b\"\nfloat4 main() : SV_Target { return 1; }");
    request.include = cancel_while_including;
    request.user_data = cancel;
    assert(status_of(request) == HLSLC_OK);
    request.cancel = cancel;
    assert(status_of(request) == HLSLC_CANCELLED);
    hlslc_cancel_destroy(cancel);
}

static void *compile_deep_nesting(void *unused) {
    static char source[DEPTH * 16];
    char *end = source + sprintf(source, "float4 main(float x : X) : SV_Target { return ");
    for (int i = 0; i < DEPTH; ++i)
        end += sprintf(end, "sin(");
    end += sprintf(end, "x");
    strcpy((char *)memset(end, ')', DEPTH) + DEPTH, "; }");
    assert(status_of(request_for(source)) == HLSLC_OK);
    return unused;
}

static uint64_t hash_of_shader(int number) {
    char source[128];
    sprintf(source, "float4 main(float4 x : X) : SV_Target { return x * %d; }", number);
    const hlslc_request request = request_for(source);
    hlslc_result *result;
    size_t size;
    uint64_t hash = 0;
    assert(hlslc_compile(compiler, &request, &result) == HLSLC_OK);
    const unsigned char *bytes = hlslc_result_object(result, &size);
    for (size_t i = 0; i < size; ++i)
        hash = hash * 1099511628211u + bytes[i];
    hlslc_result_destroy(result);
    return hash;
}

static void *compile_share(void *first) {
    for (int number = *(int *)first; number < SHADERS; number += THREADS)
        assert(hash_of_shader(number) == expected[number]);
    return NULL;
}

static long peak_kilobytes_after_threads(void) {
    pthread_t threads[THREADS];
    int firsts[THREADS];
    struct rusage usage;
    for (int i = 0; i < THREADS; ++i) {
        firsts[i] = i;
        assert(pthread_create(&threads[i], NULL, compile_share, &firsts[i]) == 0);
    }
    for (int i = 0; i < THREADS; ++i)
        pthread_join(threads[i], NULL);
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

int main(void) {
    compiler = hlslc_compiler_create();
    check_bad_arguments();
    check_cancelling();

    for (int number = 0; number < SHADERS; ++number)
        expected[number] = hash_of_shader(number);
    const long peak = peak_kilobytes_after_threads();
    assert(peak_kilobytes_after_threads() < peak + 2048);

    pthread_t thread;
    pthread_attr_t small_stack;
    pthread_attr_init(&small_stack);
    pthread_attr_setstacksize(&small_stack, 256 * 1024);
    assert(pthread_create(&thread, &small_stack, compile_deep_nesting, NULL) == 0);
    pthread_join(thread, NULL);

    hlslc_compiler_destroy(compiler);
    puts("ok");
    return EXIT_SUCCESS;
}
