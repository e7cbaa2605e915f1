fn main() {
    println!("{}", greeting::built_in(3));
}
