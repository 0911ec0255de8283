#pragma once

cbuffer Fog : register(b0) {
    float3 fogColor;
    float fogDensity;
    float3 cameraPosition;
    float fogFalloff;
};
