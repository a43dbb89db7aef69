package track

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWarningsDifferByKindAndNotByTheirNumbers(t *testing.T) {
	var tracker Tracker
	first := []string{"the matches depart by 1.5 px", "the matches are few"}
	assert.Equal(t, first, tracker.fresh(first))
	assert.Empty(t, tracker.fresh([]string{"the matches depart by 12 px"}))
}
