package lcms

import (
	"encoding/binary"
	"image"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var be = binary.BigEndian

// profile returns a display profile of version 2, from tags and their contents in turn.
func profile(space string, tags ...string) string {
	head := make([]byte, 128)
	copy(head[8:], "\x02\x10\x00\x00mntr"+space+"XYZ ")
	copy(head[36:], "acsp")
	copy(head[68:], d50[8:])
	head = be.AppendUint32(head, uint32(len(tags)/2))
	body := ""
	for i := 0; i < len(tags); i += 2 {
		head = be.AppendUint32(be.AppendUint32(append(head, tags[i]...), uint32(132+6*len(tags)+len(body))), uint32(len(tags[i+1])))
		body += tags[i+1]
	}
	be.PutUint32(head, uint32(len(head)+len(body)))
	return string(head) + body
}

func xyz(x, y, z float64) string {
	tag, _ := binary.Append([]byte("XYZ \x00\x00\x00\x00"), be, []int32{int32(x * 65536), int32(y * 65536), int32(z * 65536)})
	return string(tag)
}

const straight = "curv\x00\x00\x00\x00\x00\x00\x00\x00"

var (
	d50 = xyz(0.9642, 1, 0.8249)
	// swapped is linear sRGB whose first channel is blue and whose last is red.
	swapped = profile("RGB ", "wtpt", d50, "rTRC", straight, "gTRC", straight, "bTRC", straight,
		"bXYZ", xyz(0.43607, 0.22249, 0.01392), "gXYZ", xyz(0.38515, 0.71687, 0.09708), "rXYZ", xyz(0.14307, 0.06061, 0.71410),
		"desc", "desc\x00\x00\x00\x00\x00\x00\x00\x08Swapped\x00"+string(make([]byte, 80)))
	linearGrey = profile("GRAY", "wtpt", d50, "kTRC", straight)
)

// encoded is sRGB's curve, above its toe.
func encoded(linear float64) float64 { return 1.055*math.Pow(linear, 1/2.4) - 0.055 }

func convert(t *testing.T, from, to string, colours int, alpha bool, sampleBytes int, pixel []byte) []byte {
	t.Helper()
	transform, err := NewTransform(from, to, colours, alpha, sampleBytes)
	require.NoError(t, err)
	defer transform.Close()
	out := make([]byte, len(pixel))
	transform.Apply(out, pixel, image.Pt(1, 1), len(out), len(pixel))
	return out
}

func TestColoursFollowTheProfileAndAlphaIsKept(t *testing.T) {
	got := convert(t, swapped, "", 3, true, 1, []byte{51, 102, 204, 77})
	assert.InDeltaSlice(t, []float64{255 * encoded(0.8), 255 * encoded(0.4), 255 * encoded(0.2)}, got[:3], 1)
	assert.EqualValues(t, 77, got[3])
}

func TestSixteenBitsKeepTheirPrecision(t *testing.T) {
	pixel, err := binary.Append(nil, binary.NativeEndian, []uint16{1000, 2500, 6000})
	require.NoError(t, err)
	got := convert(t, swapped, "", 3, false, 2, pixel)
	for c, linear := range []float64{6000, 2500, 1000} {
		assert.InDelta(t, 65535*encoded(linear/65535), binary.NativeEndian.Uint16(got[2*c:]), 16)
	}
}

func TestGreyIsConvertedByItsCurve(t *testing.T) {
	squared := profile("GRAY", "wtpt", d50, "kTRC", "curv\x00\x00\x00\x00\x00\x00\x00\x01\x02\x00\x00\x00")
	assert.InDelta(t, 255*0.6*0.6, convert(t, squared, linearGrey, 1, false, 1, []byte{153})[0], 1)
}

func TestEachSideHasItsOwnStride(t *testing.T) {
	transform, err := NewTransform(swapped, "", 3, false, 1)
	require.NoError(t, err)
	defer transform.Close()
	dst := []byte{7, 7, 7, 7, 7, 7, 7, 7, 7, 7}
	transform.Apply(dst, []byte{255, 255, 255, 9, 0, 0, 0}, image.Pt(1, 2), 5, 4)
	assert.Equal(t, []byte{255, 255, 255, 7, 7, 0, 0, 0, 7, 7}, dst)
}

func TestAProfileGivesItsNameIfItHasOne(t *testing.T) {
	assert.Equal(t, "Swapped", Describe(swapped))
	assert.Contains(t, Describe(""), "sRGB")
	assert.Empty(t, Describe(linearGrey))
	assert.Empty(t, Describe("not a profile"))
}

func TestADamagedOrUnfittingProfileIsRefused(t *testing.T) {
	for _, bad := range []string{"not a profile", swapped[:100], swapped[:140], swapped[:260], linearGrey} {
		_, err := NewTransform(bad, "", 3, false, 1)
		assert.ErrorContains(t, err, "damaged", len(bad))
		_, err = NewTransform("", bad, 3, false, 1)
		assert.ErrorContains(t, err, "damaged", len(bad))
	}
	_, err := NewTransform(swapped, "", 4, false, 1)
	assert.Error(t, err, "inks need a profile of inks")
}
