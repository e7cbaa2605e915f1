unpack buildah netavark
