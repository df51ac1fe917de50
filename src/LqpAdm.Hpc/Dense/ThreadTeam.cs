using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Dense;

/// <summary>Work in parts that may run in any order, on any thread. It must not throw.</summary>
internal interface IJob
{
    void Execute(int part, int parts);
}

/// <summary>
/// Fork and join without allocation. Part p of a job goes to worker p, whose cache then keeps that part's data, but the
/// caller takes any part that is still unclaimed when it has finished its own. So a worker that is asleep, short of a
/// core or absent delays nobody, and results depend on the number of parts alone.
/// </summary>
internal sealed unsafe class ThreadTeam(int size) : IDisposable
{
    private const int Idle = 0, Posted = 1, Claimed = 2;

    // Long enough to bridge the serial stretches of one decomposition.
    private static readonly long SpinTicks = Stopwatch.Frequency / 4000;

    private readonly Mailbox[] _mailboxes = size > 1 ? new Mailbox[size] : [];
    private readonly List<(Thread Thread, AutoResetEvent Alarm)> _workers = [];
    private volatile bool _stopping;
    private IJob? _object;

    /// <summary>The most parts that a job may have.</summary>
    public int Size { get; } = size;

    public IEnumerable<Thread> Workers => _workers.Select(worker => worker.Thread);

    public void Start()
    {
        for (int part = _workers.Count + 1; part < Math.Min(Size, Environment.ProcessorCount); part++)
        {
            (int own, var alarm) = (part, new AutoResetEvent(false));
            var thread = new Thread(() => Serve(own, alarm)) { IsBackground = true, Name = "LqpAdm worker" };
            thread.UnsafeStart();
            _workers.Add((thread, alarm));
        }
    }

    /// <summary>
    /// Runs every part of a job, which must live on the caller's stack. It may hold no managed reference, because .NET leaves
    /// the reading of one from another thread's stack undefined.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public void Run<TJob>(ref TJob job, int parts)
        where TJob : unmanaged, IJob
    {
        if (parts <= 1)
        {
            job.Execute(0, 1);
        }
        else
        {
            Fork(&Execute<TJob>, Unsafe.AsPointer(ref job), parts);
        }
    }

    /// <summary>Runs every part of a job that is an object, and so may hold references.</summary>
    public void Run<TJob>(TJob job, int parts)
        where TJob : class, IJob
    {
        if (parts <= 1)
        {
            job.Execute(0, 1);
            return;
        }

        _object = job;
        Fork(null, null, parts);

        // Workers hold the team, and must not keep the job's owner from being collected.
        _object = null;
    }

    /// <summary>How many parts to make of some work, so that each has at least the given share.</summary>
    [MethodImpl(Compile.Inline)]
    public int PartsFor(double work, double share) => work < 2 * share ? 1 : (int)Math.Min(Size, work / share);

    public void Dispose()
    {
        _stopping = true;
        foreach ((Thread thread, AutoResetEvent alarm) in _workers)
        {
            alarm.Set();
            thread.Join();
            alarm.Dispose();
        }

        _workers.Clear();
    }

    [MethodImpl(Compile.Hot)]
    private static void Execute<TJob>(void* job, int part, int parts)
        where TJob : unmanaged, IJob => Unsafe.AsRef<TJob>(job).Execute(part, parts);

    // Yielding now and then lets a thread that holds a part, but has no core, finish it.
    [MethodImpl(Compile.Inline)]
    private static void Pause(int spins)
    {
        if ((spins & 255) == 0)
        {
            Thread.Yield();
        }
        else
        {
            Thread.SpinWait(1);
        }
    }

    [MethodImpl(Compile.Inline)]
    private void RunPart(delegate*<void*, int, int, void> execute, void* job, int part, int parts)
    {
        if (job == null)
        {
            _object!.Execute(part, parts);
        }
        else
        {
            execute(job, part, parts);
        }
    }

    [MethodImpl(Compile.Inline)]
    private bool TryExecute(ref Mailbox box, int part)
    {
        if (Volatile.Read(ref box.State) != Posted || Interlocked.CompareExchange(ref box.State, Claimed, Posted) != Posted)
        {
            return false;
        }

        RunPart(box.Execute, box.Job, part, box.Parts);
        Volatile.Write(ref box.State, Idle);
        return true;
    }

    [MethodImpl(Compile.Hot)]
    private void Fork(delegate*<void*, int, int, void> execute, void* job, int parts)
    {
        for (int part = 1; part < parts; part++)
        {
            ref Mailbox box = ref _mailboxes[part];
            box.Execute = execute;
            box.Job = job;
            box.Parts = parts;
            Interlocked.Exchange(ref box.State, Posted);
            if (Volatile.Read(ref box.Asleep) == 1 && Interlocked.Exchange(ref box.Asleep, 0) == 1)
            {
                _workers[part - 1].Alarm.Set();
            }
        }

        RunPart(execute, job, 0, parts);
        for (int part = parts - 1; part > 0; part--)
        {
            TryExecute(ref _mailboxes[part], part);
        }

        for (int part = 1; part < parts; part++)
        {
            for (int spins = 1; Volatile.Read(ref _mailboxes[part].State) != Idle; spins++)
            {
                Pause(spins);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Serve(int part, AutoResetEvent alarm)
    {
        ref Mailbox box = ref _mailboxes[part];
        long idleSince = Stopwatch.GetTimestamp();
        for (int spins = 1; !_stopping; spins++)
        {
            if (TryExecute(ref box, part))
            {
                (idleSince, spins) = (Stopwatch.GetTimestamp(), 0);
            }
            else if ((spins & 63) != 0 || Stopwatch.GetTimestamp() - idleSince < SpinTicks)
            {
                Pause(spins);
            }
            else
            {
                // Either Fork sees this flag or this sees Fork's post, because both write with a full fence first.
                Interlocked.Exchange(ref box.Asleep, 1);
                if (Volatile.Read(ref box.State) != Posted)
                {
                    alarm.WaitOne();
                }

                Volatile.Write(ref box.Asleep, 0);
                idleSince = Stopwatch.GetTimestamp();
            }
        }

        Volatile.Write(ref box.Asleep, 0);
    }

    // Padded so that no two share a cache line.
    [StructLayout(LayoutKind.Sequential, Size = 128)]
    private struct Mailbox
    {
        public delegate*<void*, int, int, void> Execute;
        public void* Job;
        public int Parts, State, Asleep;
    }
}
