# cmake -S . -B build -G Ninja -DCMAKE_PREFIX_PATH=WHERE-HLSLC-IS-INSTALLED && cmake --build build
cmake_minimum_required(VERSION 3.21)
project(shaders LANGUAGES CXX)

find_package(hlslc 0.1 REQUIRED)

# Shaders that are compiled with the program.
hlslc_add_shader(OUTPUT fog.dxil SOURCE shaders/fog.hlsl PROFILE ps_6_0 FLAGS -DHEIGHT_FOG=1)
hlslc_add_shader(OUTPUT fog.spv SOURCE shaders/fog.hlsl PROFILE ps_6_0 FLAGS -DHEIGHT_FOG=1 -spirv)
add_custom_target(shaders ALL DEPENDS fog.dxil fog.spv)

# A program that compiles one while it runs.
add_executable(embedded embedded.cpp)
target_link_libraries(embedded PRIVATE hlslc::static)
