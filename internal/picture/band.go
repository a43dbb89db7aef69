package picture

import (
	"encoding/binary"
	"slices"
)

// Band returns one sample of each pixel as a grey picture. That of a grey picture is the picture itself.
func (p *Picture) Band(band int) *Picture {
	if p.Bands() == 1 {
		return p
	}
	out := p.blank(Form{Sample: p.Sample})
	out.CopyBand(0, p, band)
	return out
}

// CopyBand fills one band from a band of a picture with the same Rect and the same type of sample.
func (p *Picture) CopyBand(band int, src *Picture, from int) {
	for y, size := p.Rect.Min.Y, p.Sample.Bytes(); y < p.Rect.Max.Y; y++ {
		CopyEvery(p.Row(y)[band*size:], p.Bands(), src.Row(y)[from*size:], src.Bands(), size)
	}
}

// CopyEvery fills every dstStep-th sample of dst from every srcStep-th of src. A sample has size bytes.
func CopyEvery(dst []byte, dstStep int, src []byte, srcStep, size int) {
	switch size {
	case 1:
		copyEvery(dst, dstStep, src, srcStep)
	case 2:
		copyEvery(Samples[uint16](dst), dstStep, Samples[uint16](src), srcStep)
	case 4:
		copyEvery(Samples[uint32](dst), dstStep, Samples[uint32](src), srcStep)
	default:
		copyEvery(Samples[float64](dst), dstStep, Samples[float64](src), srcStep)
	}
}

func copyEvery[T Number](dst []T, dstStep int, src []T, srcStep int) {
	for i, j := 0, 0; i < len(dst); i, j = i+dstStep, j+srcStep {
		dst[i] = src[j]
	}
}

// SwapBytes turns samples of size bytes from the machine's order to big-endian, or back.
func SwapBytes(pix []byte, size int) {
	const low = 0x00ff00ff00ff00ff
	for ; size == 2 && len(pix) >= 8; pix = pix[8:] {
		v := binary.NativeEndian.Uint64(pix)
		binary.NativeEndian.PutUint64(pix, v&low<<8|v>>8&low)
	}
	for ; size > 1 && len(pix) >= size; pix = pix[size:] {
		slices.Reverse(pix[:size])
	}
}
