// Reads the replies that server/wire.py packs.

const GAP = 2 ** 21;

/** @typedef {{$: number[], base: number, step?: number, log: boolean}} Place */

/**
 * @param {Place} place
 * @param {Uint8Array} planes
 * @returns {Wire.Floats}
 */
function readArray({ $: [offset, width, ...dimensions], base, step, log }, planes) {
  const size = dimensions.reduce((a, b) => a * b, 1);
  const words = new Int32Array(size);
  for (let plane = 0, at = offset; plane < width; plane++) {
    for (let i = 0; i < size; i++) words[i] |= planes[at++] << (8 * plane);
  }
  const values = Object.assign(new Float32Array(words.buffer), { dimensions });
  if (step === undefined) return values;
  for (let row = 0; row < size; row += dimensions[1]) {
    for (let i = row, slope = 0, code = 0; i < row + dimensions[1]; i++) {
      slope += (words[i] >>> 1) ^ -(words[i] & 1);
      code += slope;
      const value = code === GAP ? NaN : base + code * step;
      values[i] = log ? 10 ** value : value;
    }
  }
  return values;
}

/**
 * @param {ArrayBuffer} packed
 * @returns {Promise<Wire.Reply>}
 */
export async function unpack(packed) {
  const inflating = new Response(packed).body?.pipeThrough(new DecompressionStream("deflate-raw"));
  const buffer = await new Response(inflating).arrayBuffer();
  const lengths = new DataView(buffer);
  /** @type {Wire.Reply} */
  const reply = {};
  for (let at = 0; at < buffer.byteLength; ) {
    const text = new Uint8Array(buffer, at + 8, lengths.getUint32(at, true));
    const planes = new Uint8Array(buffer, at + 8 + text.length, lengths.getUint32(at + 4, true));
    /** @type {Wire.Reply} */
    const part = JSON.parse(new TextDecoder().decode(text), (_, value) =>
      value?.$ ? readArray(value, planes) : value,
    );
    Object.assign(reply, part, { templates: [...(reply.templates ?? []), ...(part.templates ?? [])] });
    at += 8 + text.length + planes.length;
  }
  return reply;
}
