// What libfec.c and volk.c share; the bench puts it in front of each.
//
// A peer reads its input from standard input. For each variant that it has, it
// prints a line, "NAME SECONDS BYTES", and then that many decoded bytes. SECONDS
// is the least CPU time of three rounds.
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

// Viterbi runs over a frame at a time, and on into the next for paths to merge.
enum { frame_bits = 8192, merge_bits = 64, step_bits = frame_bits + merge_bits };

static unsigned char in[1 << 23], out[1 << 21];
static size_t in_size;

// The polynomials have the newest bit lowest.
static int polynomials[2] = {0x4f, 0x6d};

static void read_input(void) { in_size = fread(in, 1, sizeof in, stdin); }

// Soft symbols arrive as int8 with positive for 0, and peers want 0 to 255.
static void offset_symbols(void) {
	for (size_t i = 0; i < in_size; i++)
		in[i] = 127 - (signed char)in[i];
}

// decode fills out, and returns how much of it. finish, if any, is not timed.
static void report(const char *name, size_t (*decode)(const char *name), void (*finish)(size_t)) {
	double least = 1e9;
	size_t size = 0;
	memset(out, 0, sizeof out);
	for (int round = 0; round < 3; round++) {
		clock_t start = clock();
		size = decode(name);
		double used = (double)(clock() - start) / CLOCKS_PER_SEC;
		least = used < least ? used : least;
	}
	if (finish)
		finish(size);
	printf("%s %f %zu\n", name, least, size);
	fwrite(out, 1, size, stdout);
}
