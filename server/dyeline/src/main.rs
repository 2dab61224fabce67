fn main() -> std::process::ExitCode {
    dyeline::main()
}
