using System.Runtime.InteropServices;
using LqpAdm.Hpc.Cli.Formats;

namespace LqpAdm.Hpc.Cli;

/// <summary>
/// The signals that end a process. During a solve the first Ctrl-C or SIGTERM cancels it, so that the tool can say how far it got.
/// Any other, and a hang-up, ends the process at once, after removing half-written files.
/// </summary>
internal sealed class Interrupt : IDisposable
{
    // SIGXFSZ and SIG_IGN, which have these values on Linux and macOS.
    private const int FileTooLarge = 25;
    private const nint Ignore = 1;

    private static readonly PosixSignal[] Signals = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];

    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _registrations;
    private volatile bool _solving;

    public Interrupt()
    {
        _registrations = Array.ConvertAll(Signals, signal => PosixSignalRegistration.Create(signal, Handle));
        if (OperatingSystem.IsLinux() || OperatingSystem.IsMacOS())
        {
            // A write past the limit on file size then fails, and is reported as any other.
            _ = SetDisposition(FileTooLarge, Ignore);
        }
    }

    public T During<T>(Func<CancellationToken, T> solve)
    {
        _solving = true;
        try
        {
            return solve(_source.Token);
        }
        finally
        {
            _solving = false;
        }
    }

    public void Dispose()
    {
        Array.ForEach(_registrations, registration => registration.Dispose());
        _source.Dispose();
    }

    [DllImport("libc", EntryPoint = "signal")]
    private static extern nint SetDisposition(int signal, nint handler);

    private void Handle(PosixSignalContext context)
    {
        context.Cancel = context.Signal is PosixSignal.SIGINT or PosixSignal.SIGTERM && _solving && !_source.IsCancellationRequested;
        if (context.Cancel)
        {
            _source.Cancel();
        }
        else
        {
            OutputBatch.DiscardAll();
        }
    }
}
