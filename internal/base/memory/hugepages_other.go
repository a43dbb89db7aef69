//go:build !linux

package memory

func adviseHugePages[T any]([]T) {}
