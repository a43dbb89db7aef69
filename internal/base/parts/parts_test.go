package parts

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNamesSurviveAListThatIsSplitAtItsCommas(t *testing.T) {
	names := []string{Frame("pan.mp4", 12), "frame 3.jpg", Series("slide.tif", 0), "b.jpg"}
	assert.Equal(t, "slide.tif, series 1", names[2])
	assert.Equal(t, names, Rejoin(strings.Split(strings.Join(names, ", "), ", ")))
	assert.Equal(t, []string{"frame 1", "a.jpg"}, Rejoin([]string{"frame 1", "a.jpg"}))
}
