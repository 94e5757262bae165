package dump

import "io"

// sampleBytes is far more than the decompressors read ahead.
const sampleBytes = 16 << 20

// Expansion estimates how many bytes of content a file has for each of its own, from its beginning. It is 1 if that
// cannot be read.
func Expansion(file File) float64 {
	var packed, unpacked int64
	for member, err := range Members(file, nil, func(read int64) { packed = read }) {
		if err != nil {
			continue
		}
		content, err := member.Open()
		if err == nil {
			n, _ := io.CopyN(io.Discard, content, sampleBytes-unpacked) // the import will report any damage
			unpacked += n
		}
		if unpacked >= sampleBytes {
			break
		}
	}
	return max(float64(unpacked)/float64(max(packed, 1)), 1)
}
