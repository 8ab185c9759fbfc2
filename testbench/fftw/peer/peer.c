// Times FFTW's single-precision complex transform, out of place, planned with FFTW_MEASURE.
// For each line "LENGTH COUNT" on standard input, it prints the CPU nanoseconds of COUNT transforms.

#include <fftw3.h>
#include <stdio.h>
#include <time.h>

static long long cpu_ns(void) {
  struct timespec t;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
  return t.tv_sec * 1000000000LL + t.tv_nsec;
}

int main(void) {
  fftwf_complex *in = NULL, *out = NULL;
  fftwf_plan plan = NULL;
  int planned = 0, n, count;
  while (scanf("%d %d", &n, &count) == 2) {
    if (n != planned) {
      if (plan) fftwf_destroy_plan(plan);
      fftwf_free(in);
      fftwf_free(out);
      in = fftwf_alloc_complex(n);
      out = fftwf_alloc_complex(n);
      if (!in || !out) return 1;
      plan = fftwf_plan_dft_1d(n, in, out, FFTW_FORWARD, FFTW_MEASURE);
      if (!plan) return 1;
      for (int i = 0; i < n; i++) in[i][0] = i % 7, in[i][1] = i % 5;
      planned = n;
    }
    long long start = cpu_ns();
    for (int i = 0; i < count; i++) fftwf_execute(plan);
    printf("%lld\n", cpu_ns() - start);
    fflush(stdout);
  }
  return 0;
}
