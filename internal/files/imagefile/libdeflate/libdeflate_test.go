package libdeflate

import (
	"bytes"
	"compress/zlib"
	"errors"
	"hash/adler32"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestItAgreesWithTheStandardLibrary(t *testing.T) {
	data := bytes.Repeat([]byte("a row of pixels"), 1000)
	var stream bytes.Buffer
	w := zlib.NewWriter(&stream)
	_, err := w.Write(data)
	require.NoError(t, errors.Join(err, w.Close()))

	got := make([]byte, len(data)+1)
	require.True(t, Inflate(got[1:], stream.Bytes()))
	assert.Equal(t, data, got[1:])
	assert.Equal(t, adler32.Checksum(data), Adler32(data))
	assert.False(t, Inflate(got, stream.Bytes()), "too little data")
	assert.False(t, Inflate(got[2:], stream.Bytes()), "too much")
	stream.Bytes()[stream.Len()-1]++
	assert.False(t, Inflate(got[1:], stream.Bytes()), "a wrong sum")
}
