pub fn built_in(seconds: u32) -> String {
    ["Built in", itoa::Buffer::new().format(seconds), "seconds"].join(" ")
}
