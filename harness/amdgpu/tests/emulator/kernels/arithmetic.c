// Prints what arithmetic.cl must compute from the numbers in the arguments.
#include <stdio.h>
#include <stdlib.h>

typedef unsigned short ushort;
typedef unsigned int uint;
typedef unsigned long ulong;
#define GLOBAL
#define CONSTANT const
#include "arithmetic.h"

int main(int count, char **in) {
    for (int i = 1; i + 2 < count; i += 3) {
        uint out[256] = {0};
        work(out, atol(in[i]), atol(in[i + 1]), atol(in[i + 2]));
        for (int word = 0; word < 256; word++) printf("%u\n", out[word]);
    }
}
