// The part of hpack.js that we use. It has no types of its own.
declare module 'hpack.js' {
  export interface Decoder {
    readonly buffer: { readonly size: number };
    push(bytes: Buffer): void;
    isEmpty(): boolean;
    decodeBit(): number;
    decodeInt(): number;
    decodeStr(): Buffer | number[];
  }
  const hpack: { readonly decoder: { create(): Decoder } };
  export default hpack;
}
