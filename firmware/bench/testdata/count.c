// A QEMU plugin that counts how often each translated block runs. At exit it
// writes "address instructions runs" lines to the file named by out=PATH.
//
// Debian does not ship qemu-plugin.h, so the few calls needed are declared here.
// API is the plugin interface's version, which QEMU must accept.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef uint64_t plugin_id;
struct tb;
enum { no_registers };

size_t qemu_plugin_tb_n_insns(const struct tb *);
uint64_t qemu_plugin_tb_vaddr(const struct tb *);
void qemu_plugin_register_vcpu_tb_trans_cb(plugin_id, void (*)(plugin_id, struct tb *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct tb *, void (*)(unsigned, void *), int, void *);
void qemu_plugin_register_atexit_cb(plugin_id, void (*)(plugin_id, void *), void *);

int qemu_plugin_version = API;

// Each of the guest's threads is a thread here, hence the atomics.
static struct block {
	uint64_t address, length, runs;
	struct block *next;
} *blocks;

static void ran(unsigned cpu, void *block) {
	__atomic_fetch_add(&((struct block *)block)->runs, 1, __ATOMIC_RELAXED);
}

static void translated(plugin_id id, struct tb *tb) {
	struct block *b = calloc(1, sizeof *b);
	if (!b)
		abort();
	b->address = qemu_plugin_tb_vaddr(tb);
	b->length = qemu_plugin_tb_n_insns(tb);
	while (!__atomic_compare_exchange_n(&blocks, &b->next, b, 0, __ATOMIC_RELEASE, __ATOMIC_RELAXED)) {
	}
	qemu_plugin_register_vcpu_tb_exec_cb(tb, ran, no_registers, b);
}

static void exiting(plugin_id id, void *path) {
	FILE *out = fopen(path, "w");
	if (!out) {
		perror(path);
		return;
	}
	for (struct block *b = __atomic_load_n(&blocks, __ATOMIC_ACQUIRE); b; b = b->next)
		fprintf(out, "%" PRIu64 " %" PRIu64 " %" PRIu64 "\n", b->address, b->length, b->runs);
	if (ferror(out) | fclose(out)) {
		perror(path);
		remove(path); // a part would pass for a lower count
	}
}

int qemu_plugin_install(plugin_id id, const void *info, int argc, char **argv) {
	if (argc != 1 || strncmp(argv[0], "out=", 4) != 0)
		return 1;
	qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
	qemu_plugin_register_atexit_cb(id, exiting, strdup(argv[0] + 4));
	return 0;
}
