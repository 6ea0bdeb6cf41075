//! The `depthmend` command.

// Frames are allocated and freed all the time. This allocator hands the same warm pages out again,
// where glibc's returns them to the kernel and faults them back in.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    depthmend::command_line()
}
