fn main() -> std::process::ExitCode {
    asedf_mpi::main()
}
