package cli

/*
#include <malloc.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

// Before main, Go's runtime reserves some 1,150 MB of addresses, and it dumps its state if it cannot. Only C runs earlier.
// The rest is for the threads and the headers by which a job finds out what it needs.
enum { reserved_mb = 1420, data_mb = 300 };

__attribute__((constructor)) static void check_floor(void) {
  struct rlimit addresses, data;
  unsigned long pages = 0;
  if (getrlimit(RLIMIT_AS, &addresses) || getrlimit(RLIMIT_DATA, &data) || (addresses.rlim_cur == RLIM_INFINITY && data.rlim_cur == RLIM_INFINITY)) return;
  FILE *sizes = fopen("/proc/self/statm", "r");
  if (sizes) {
    if (fscanf(sizes, "%lu", &pages) != 1) pages = 0;
    fclose(sizes);
  }
  unsigned long least = (pages * sysconf(_SC_PAGESIZE) >> 20) + reserved_mb;
  if (addresses.rlim_cur >> 20 < least || data.rlim_cur >> 20 < data_mb) {
    fprintf(stderr, "mosaic: starting takes %lu MB of addresses and %d MB of data, and this process is allowed less; raise ulimit -v or -d\n", least, data_mb);
    _exit(1);
  }
#ifdef __GLIBC__
  // The runtime's first threads would each reserve 64 MB for an arena.
  if (addresses.rlim_cur >> 20 < least + 3072) mallopt(M_ARENA_MAX, 1);
#endif
}
*/
import "C"
