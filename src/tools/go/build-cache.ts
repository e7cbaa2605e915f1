const ENTRY = /(?:^|\/)[\da-f]{2}\/[\da-f]{64}-[ad](?:\/|$)/;

/** Go finds an entry of its build cache by content. It reads the time only to delete what has long been unused. */
export function isAgedByItsTool(path: string): boolean {
  return ENTRY.test(path);
}

/** Matches where users mount it. */
export const CACHE_MOUNT: RegExp = /go-?(?:build|cache)|\/\.cache\/?$/;

/** Of the files that C or assembly may include. */
export const NATIVE_ENDINGS: readonly string[] = [
  ...'c cc cpp cxx h hh hpp hxx inc inl ipp tcc def s sx S'.split(' '),
  ...'m mm f for f90 swig swigcxx pc'.split(' '),
].map((extension) => `.${extension}`);
