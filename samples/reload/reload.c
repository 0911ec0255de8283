/* Compiles a shader again whenever it or one of its headers is edited, as an engine's hot reload does.
 *
 *     cc reload.c $(pkg-config --cflags --libs hlslc) -o reload
 *     ./reload shader.hlsl 10 -T ps_6_0 -E main        stops after ten compilations
 */
#define _POSIX_C_SOURCE 200809L

#include <hlslc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

static uint64_t mix_in_stamp(uint64_t hash, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return hash * 31;
    return ((hash * 31 + (uint64_t)status.st_mtim.tv_sec) * 31 + (uint64_t)status.st_mtim.tv_nsec) * 31 +
           (uint64_t)status.st_size;
}

/* Changes when any file that the last compilation read does. */
static uint64_t stamp_of_inputs(const char *shader, const hlslc_result *result) {
    uint64_t hash = mix_in_stamp(1, shader);
    const char *header;
    for (size_t i = 0; (header = hlslc_result_included_file(result, i)); ++i)
        hash = mix_in_stamp(hash, header);
    return hash;
}

static void show(const hlslc_result *result) {
    const hlslc_diagnostic *diagnostic;
    for (size_t i = 0; (diagnostic = hlslc_result_diagnostic(result, i)); ++i)
        printf("  %s:%u: %s\n", diagnostic->file ? diagnostic->file : "", diagnostic->line, diagnostic->message);

    const hlslc_resource *resource;
    for (size_t i = 0; (resource = hlslc_result_resource(result, i)); ++i)
        printf("  %s %s: %c%u\n", resource->kind, resource->name, resource->register_class, resource->binding);

    /* An engine would make its pipeline here, and keep the old one after a failure. */
    size_t size;
    if (hlslc_result_object(result, &size))
        printf("loaded %zu bytes\n", size);
    else
        printf("kept the old shader\n");
    fflush(stdout);
}

int main(int argc, const char **argv) {
    if (argc < 4) {
        fprintf(stderr, "usage: %s SHADER COMPILATIONS FLAGS...\n", argv[0]);
        return EXIT_FAILURE;
    }
    hlslc_request request = {0};
    request.struct_size = sizeof request;
    request.name = argv[1];
    request.args = argv + 3;
    request.arg_count = (size_t)argc - 3;

    hlslc_compiler *compiler = hlslc_compiler_create();
    for (long left = strtol(argv[2], NULL, 10); left > 0; --left) {
        hlslc_result *result;
        hlslc_compile(compiler, &request, &result);
        uint64_t stamp = stamp_of_inputs(request.name, result);
        show(result);
        while (left > 1 && stamp_of_inputs(request.name, result) == stamp)
            nanosleep(&(struct timespec){.tv_nsec = 50 * 1000 * 1000}, NULL);
        hlslc_result_destroy(result);
    }
    hlslc_compiler_destroy(compiler);
    return EXIT_SUCCESS;
}
