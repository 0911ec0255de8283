// Compiles a shader from memory, with its header from a table, and prints its reflection.

#include <hlslc.h>

#include <iostream>
#include <map>
#include <memory>
#include <string>

using Files = std::map<std::string, std::string>;

static bool read_file(void *files, const char *path, const void **data, size_t *size) {
    const Files &table = *static_cast<const Files *>(files);
    const auto found = table.find(path);
    if (found == table.end())
        return false;
    *data = found->second.data();
    *size = found->second.size();
    return true;
}

int main() {
    Files files = {{"tint.hlsli", "cbuffer Tint : register(b3) { float4 tint; };"}};
    const std::string source = "#include \"tint.hlsli\"\nfloat4 main() : SV_Target { return tint; }";
    const char *args[] = {"-T", "ps_6_0"};

    hlslc_request request = {};
    request.struct_size = sizeof request;
    request.name = "tint.hlsl";
    request.source = source.data();
    request.source_size = source.size();
    request.args = args;
    request.arg_count = 2;
    request.include = read_file;
    request.user_data = &files;

    const std::unique_ptr<hlslc_compiler, void (*)(hlslc_compiler *)> compiler(hlslc_compiler_create(), hlslc_compiler_destroy);
    hlslc_result *result;
    const bool succeeded = hlslc_compile(compiler.get(), &request, &result) == HLSLC_OK;
    std::cout << (succeeded ? hlslc_result_reflection_json(result) : hlslc_result_messages(result));
    hlslc_result_destroy(result);
    return succeeded ? 0 : 1;
}
