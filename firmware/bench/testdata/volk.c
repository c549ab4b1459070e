// Times each of VOLK's Viterbi kernels that this processor can run. VOLK only
// adds, compares and selects, so the traceback is here.
#include <volk/volk.h>

enum { states = 64 };

static _Alignas(64) unsigned char metrics[2][states], branches[states];
static _Alignas(64) uint64_t decisions[step_bits];

static size_t viterbi(const char *kernel) {
	size_t bits = 0;
	for (; 2 * (bits + step_bits) <= in_size; bits += frame_bits) {
		memset(metrics[0], 31, states);
		metrics[0][bits ? out[bits / 8 - 1] & 63 : 0] = 0;
		memset(decisions, 0, sizeof decisions); // the generic kernel only sets bits
		volk_8u_x4_conv_k7_r2_8u_manual(metrics[1], metrics[0], in + 2 * bits, (unsigned char *)decisions, step_bits, 0, branches, kernel);
		unsigned state = 0;
		for (int byte = step_bits / 8 - 1; byte >= 0; byte--) {
			unsigned last = state;
#pragma GCC unroll 8
			for (int bit = 7; bit >= 0; bit--) {
				state = state >> 1 | (decisions[8 * byte + bit] >> state & 1) << 5;
				if (bit == 6)
					out[bits / 8 + byte] = state << 2 | last;
			}
		}
	}
	return bits / 8;
}

int main(void) {
	read_input();
	offset_symbols();
	for (int i = 0; i < states; i++)
		branches[i] = __builtin_parity(2 * (i % 32) & polynomials[i / 32]) ? 255 : 0;
	volk_func_desc_t kernels = volk_8u_x4_conv_k7_r2_8u_get_func_desc();
	for (size_t i = 0; i < kernels.n_impls; i++)
		report(kernels.impl_names[i], viterbi, NULL);
	return 0;
}
