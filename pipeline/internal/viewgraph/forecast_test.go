package viewgraph

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAFailedLinkSpeaksAgainstOthersAsLongUntilItFades(t *testing.T) {
	var f Forecast
	f.Note(19, 20, 1)
	f.Note(10, 20, 6)
	assert.Greater(t, f.Cost(9, 20, 1), 4.0)
	assert.Less(t, f.Cost(18, 20, 1), 1.2)
	assert.Less(t, f.Cost(30, 40, 1), 1.1)
}
