// Times Debian's libfec: "viterbi" takes soft symbols, and "rs" 255-byte words.
#include <fec.h>

// These choose libfec's best kernel for the processor. Debian's amd64 build has
// only the portable one.
static size_t viterbi(const char *name) {
	void *v = create_viterbi27(step_bits);
	set_viterbi27_polynomial(polynomials);
	size_t bits = 0;
	for (; 2 * (bits + step_bits) <= in_size; bits += frame_bits) {
		int state = bits ? out[bits / 8 - 1] & 63 : 0;
		init_viterbi27(v, state);
		update_viterbi27_blk(v, in + 2 * bits, step_bits);
		chainback_viterbi27(v, out + bits / 8, step_bits - 8, 0);
	}
	delete_viterbi27(v);
	return bits / 8;
}

static void *general;

static size_t reed_solomon(const char *name) {
	int dual = strcmp(name, "decode_rs_ccsds") == 0, fixed = strcmp(name, "decode_rs_8") == 0;
	memcpy(out, in, in_size);
	for (unsigned char *word = out; word + 255 <= out + in_size; word += 255) {
		if (dual)
			decode_rs_ccsds(word, NULL, 0, 0);
		else if (fixed)
			decode_rs_8(word, NULL, 0, 0);
		else
			decode_rs_char(general, word, NULL, 0);
	}
	return in_size;
}

// libfec's tables between the dual basis and the conventional one.
extern unsigned char Taltab[], Tal1tab[];

// Only decode_rs_ccsds works in the dual basis. The others are spared the change of basis.
static void to_dual(size_t size) {
	for (size_t i = 0; i < size; i++)
		out[i] = Taltab[out[i]];
}

int main(int argc, char **argv) {
	if (argc != 2)
		return 2;
	read_input();
	if (strcmp(argv[1], "viterbi") == 0) {
		offset_symbols();
		report("viterbi27", viterbi, NULL);
		return 0;
	}
	if (in_size > sizeof out)
		return 2;
	report("decode_rs_ccsds", reed_solomon, NULL);
	for (size_t i = 0; i < in_size; i++)
		in[i] = Tal1tab[in[i]];
	general = init_rs_char(8, 0x187, 112, 11, 32, 0);
	report("decode_rs_8", reed_solomon, to_dual);
	report("decode_rs_char", reed_solomon, to_dual);
	return 0;
}
