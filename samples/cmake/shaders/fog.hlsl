// Blends fog over a lit scene. With HEIGHT_FOG, the fog thins out above the ground.

#include "fog.hlsli"

Texture2D<float4> scene : register(t1);
Texture2D<float4> worldPositions : register(t2);

float4 main(float4 pixel : SV_Position) : SV_Target {
    float3 position = worldPositions[pixel.xy].xyz;
    float density = fogDensity;
#if HEIGHT_FOG
    density *= exp(-max(position.y, 0) * fogFalloff);
#endif
    return float4(lerp(fogColor, scene[pixel.xy].rgb, exp(-density * distance(position, cameraPosition))), 1);
}
