// Runs libdvbcsa for the tests beside this folder. A request is a letter, a control word, a count of
// four bytes with the lowest first, and so many records: a length, and a payload padded to 184 bytes.
//
//   s, d  scramble or descramble each payload, and return the records
//   t     descramble them in bit-sliced batches, and return the CPU time in eight bytes of nanoseconds
#include <dvbcsa/dvbcsa.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { payload_size = 184, most_records = 1 << 14 };

static struct {
	uint8_t length, payload[payload_size];
} records[most_records];

static int64_t cpu_time(void) {
	struct timespec t;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
	return t.tv_sec * INT64_C(1000000000) + t.tv_nsec;
}

static void time_batches(const uint8_t *word, size_t count) {
	size_t size = dvbcsa_bs_batch_size();
	struct dvbcsa_bs_batch_s batch[size + 1];
	struct dvbcsa_bs_key_s *key = dvbcsa_bs_key_alloc();
	dvbcsa_bs_key_set(word, key);
	int64_t start = cpu_time();
	for (size_t i = 0; i < count;) {
		size_t n = 0;
		for (; n < size && i < count; n++, i++)
			batch[n] = (struct dvbcsa_bs_batch_s){records[i].payload, records[i].length};
		batch[n].data = NULL;
		dvbcsa_bs_decrypt(key, batch, payload_size);
	}
	int64_t spent = cpu_time() - start;
	for (int i = 0; i < 8; i++)
		putchar(spent >> 8 * i & 0xff);
	dvbcsa_bs_key_free(key);
}

static void convert(const uint8_t *word, size_t count, int scramble) {
	struct dvbcsa_key_s *key = dvbcsa_key_alloc();
	dvbcsa_key_set(word, key);
	for (size_t i = 0; i < count; i++)
		(scramble ? dvbcsa_encrypt : dvbcsa_decrypt)(key, records[i].payload, records[i].length);
	fwrite(records, sizeof *records, count, stdout);
	dvbcsa_key_free(key);
}

int main(void) {
	for (uint8_t head[13]; fread(head, sizeof head, 1, stdin) == 1; fflush(stdout)) {
		size_t count = head[9] | head[10] << 8 | head[11] << 16 | (size_t)head[12] << 24;
		if (count > most_records || fread(records, sizeof *records, count, stdin) != count)
			return EXIT_FAILURE;
		if (head[0] == 't')
			time_batches(head + 1, count);
		else
			convert(head + 1, count, head[0] == 's');
	}
	return EXIT_SUCCESS;
}
