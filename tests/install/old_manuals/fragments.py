"""A comment names the manual that first had the lines below it, and "Added" marks our own."""

from pathlib import Path

import numpy as np

import hyperbms

# 0.1.0
code = hyperbms.Code("bin225")  # code.n, code.k and code.t are 225, 176 and 4
messages = np.random.default_rng().integers(2, size=(1000, code.k))
words = code.encode(messages)
words[:, 7] ^= 1
decoded = code.decode(words)
assert (decoded.results == 1).all()
assert (code.messages(decoded.words) == messages).all()

# 0.1.0
code.info().apparent_distance  # noqa: B018
hyperbms.design(q=256, k=1024, t=3).codes[0].spec  # noqa: B018
points = code.simulate(rates=[0.005, 0.01, 0.02])
open("bin225.csv", "w").write(hyperbms.to_csv(points))  # noqa: SIM115
hyperbms.plot("bin225.csv").figure.savefig("curve.png")
# Added
assert code.info().apparent_distance >= 9
assert len(points) == 3
assert Path("curve.png").read_bytes().startswith(b"\x89PNG")

# 0.2.0
code = hyperbms.Code("rs n=21 k=11")
word = code.encode(b"hello world")
assert code.decode(b"jelly" + word[5:]).words == word

# 0.2.0
code = hyperbms.Code("bch m=13 t=8 bytes=512")  # bchlib's BCH(8, m=13)
word = code.encode(bytes(512))  # the data, and then its 13 bytes of ECC
decoded = code.decode(b"\x03" + word[1:])
assert decoded.words == word and decoded.results[0] == 2  # noqa: PT018

# 0.2.0
frame = hyperbms.Frame("ccsds-4")
frames = frame.encode(np.zeros((10, frame.payload_bytes), np.uint8))
frames[:, 100] ^= 1
decoded = frame.decode(frames)
assert decoded.results.shape == (10, 4) and not frame.payloads(decoded.frames).any()  # noqa: PT018
# Added, from a comment of that example
assert hyperbms.Frame("size=144 message=0:128 parity=128:16", "rs n=255 k=239").payload_bytes == 128

# Added
dump = Path("dump.bin").read_bytes()
# 0.2.0
found = hyperbms.identify("dump.bin", page=2112)  # or its bytes; false if nothing is found
page = hyperbms.Frame(found.frame, found.code, recognize_blank=found.needs_blank)

stored = hyperbms.protect(b"some bytes")
assert hyperbms.recover(stored) == b"some bytes"
hyperbms.protect("dump.bin", "dump.hbms", burst=8192)  # or code=...
print(hyperbms.recover("dump.hbms", "dump.bin").damaged_sectors)
# Added
assert found.code.startswith("bch m=13 t=8")
assert page.payload_bytes == 2048
assert Path("dump.bin").read_bytes() == dump

# 0.3.0
chip = hyperbms.extract("dump.bin", "image.bin", skip_bad=True).chip
print(chip.ranges[0].controller, chip.bad_blocks, len(chip.draw_wear()))
image = hyperbms.extract(open("dump.bin", "rb").read(), page=2112).image  # noqa: SIM115
# Added
assert len(image) == len(dump) // 2112 * 2048
assert bytes(image) == Path("image.bin").read_bytes()

# 0.3.0
code = hyperbms.Code("rs n=255 k=245 first=0")  # reedsolo's RSCodec(10)
words = code.encode_ragged([b"a packet", b"and a longer one"])
decoded = code.decode_ragged([words[0], b"AND" + words[1][3:]])
assert code.messages_ragged(decoded.words) == [b"a packet", b"and a longer one"]
assert code.messages_ragged(code.encode_ragged(bytes(1000))) == bytes(1000)

# 0.3.0
code = hyperbms.Code("rs n=6 k=4")
shards = code.encode_shards([b"four", b"even", b"data", b"rows"])  # all six, as arrays
restored, results = code.decode_shards([None, *shards[1:5], None])
assert bytes(restored[0]) == b"four" and (results != hyperbms.FAILED).all()  # noqa: PT018

# 0.3.0
code = hyperbms.Code("bch m=8 t=2 k=239")
values = np.ones(255, np.float32)  # the word of zeros,
values[[3, 40, 77, 200]] = -0.2  # with four weak errors
assert code.decode_soft(values).results == 4
