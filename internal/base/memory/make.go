package memory

// Make is make, for slices that may be large.
func Make[T any](n int) []T {
	s := make([]T, n)
	adviseHugePages(s)
	return s
}
