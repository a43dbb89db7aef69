// Package ara computes admissible rotation angles exactly, after Thibault, Kenmochi and Sugimoto, "Computing
// upper and lower bounds of rotation angles from digital images", Pattern Recognition 42(8), 2009. The sections,
// theorems and figures that the comments name are that paper's.
//
// The package works in the mathematical plane: a positive angle carries +x towards +y. Callers whose y runs
// down negate it. A grid point is the centre of its pixel, and the borders of all pixels are the half-grid.
//
// An [Angle] is held as integers. Floating point decides an order only where a derived error bound allows it,
// and integers of unlimited width decide the rest.
package ara
