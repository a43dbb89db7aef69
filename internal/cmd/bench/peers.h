// OpenCV's usual recipes. Each returns whether it found an answer.
#ifdef __cplusplus
extern "C" {
#endif

int peer_pair(const char* a, const char* b, int orb, double* degrees);
int peer_chain(char** paths, int n, double* steps);
int peer_stitch(char** paths, int n, const char* out, int* placed, double* matrices);

#ifdef __cplusplus
}
#endif
