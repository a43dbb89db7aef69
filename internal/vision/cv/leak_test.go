//go:build matprofile

package cv

import (
	"fmt"
	"os"
	"testing"

	"gocv.io/x/gocv"
)

// TestMain fails if any test of the package, those of errors included, leaves a Mat open.
func TestMain(m *testing.M) {
	code := m.Run()
	if gocv.MatProfile.Count() > 0 {
		fmt.Println("Mats are still open:", gocv.MatProfile.WriteTo(os.Stdout, 1))
		code = 1
	}
	os.Exit(code)
}
