// The arithmetic of certificate.go, for eight certificates at once. Matrices are triangles, packed row by row.

enum { LANES = 8, DIMENSIONS = 6, MISFIT = DIMENSIONS, MAX_FEATURES = 35 };

// An affine.Form.
typedef struct {
  double centre, slope[DIMENSIONS], rest, radius;
} pose_form;

int pose_choose(int n, const pose_form* features, const double* spread, double radius, double slope_cost, double* weights);
void pose_check(int n, const pose_form* features, const double* axes, const double* rests, const double* weights, const double* slopes, double* sums);
