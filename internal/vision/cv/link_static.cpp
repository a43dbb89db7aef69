//go:build staticopencv

// What OpenCV's archives would otherwise take from LAPACK and OpenGL, which the program then need not load.

#include <dlfcn.h>
#include <opencv2/core/hal/interface.h>

#include <cstddef>

#pragma GCC visibility push(hidden)

// OpenCV offers each of these operations to LAPACK, and uses its own code when the offer is declined.
#define DECLINE(name, ...) \
  int lapack_##name(__VA_ARGS__) { return CV_HAL_ERROR_NOT_IMPLEMENTED; }
#define DECLINE_ALL(kind, T)                                                                                  \
  DECLINE(LU##kind, T*, size_t, int, T*, size_t, int, int*)                                                   \
  DECLINE(Cholesky##kind, T*, size_t, int, T*, size_t, int, bool*)                                            \
  DECLINE(QR##kind, T*, size_t, int, int, int, T*, size_t, T*, int*)                                          \
  DECLINE(SVD##kind, T*, size_t, T*, T*, size_t, T*, size_t, int, int, int)                                   \
  DECLINE(gemm##kind, const T*, size_t, const T*, size_t, T, const T*, size_t, T, T*, size_t, int, int, int, int) \
  DECLINE(gemm##kind##c, const T*, size_t, const T*, size_t, T, const T*, size_t, T, T*, size_t, int, int, int, int)

DECLINE_ALL(32f, float)
DECLINE_ALL(64f, double)

// mosaic never draws with OpenGL. A program that links this package may, so these load it when they are called.
template <class... Arguments>
static void* glx(const char* name, Arguments... arguments) {
  static void* const library = dlopen("libGLX.so.0", RTLD_LAZY);
  void* const function = library ? dlsym(library, name) : nullptr;
  return function ? reinterpret_cast<void* (*)(Arguments...)>(function)(arguments...) : nullptr;
}

extern "C" {
void* glXGetCurrentContext() { return glx(__func__); }
void* glXGetCurrentDisplay() { return glx(__func__); }
void* glXGetProcAddressARB(const unsigned char* name) { return glx(__func__, name); }
}

#pragma GCC visibility pop
