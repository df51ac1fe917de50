using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Tests.Dense;

public class ThreadingTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(1000)]
    public void ResultsRepeatBitForBitWhateverCameBefore(int threads)
    {
        const int N = 570;
        double[] a = Families.Make("random", N), first = new double[N * N], again = new double[N * N];
        using (var fresh = new DenseRig(N, threads))
        {
            Assert.True(fresh.Map.Project(N, a, first));
        }

        using var used = new DenseRig(N, threads);
        for (int round = 0; round < 2; round++)
        {
            Assert.True(used.Map.SquareRoot(300 + round, Families.Make("sectors", 300 + round), again));
            Assert.True(used.Map.Project(N, a, again));
            Assert.True(first.AsSpan().SequenceEqual(again));
        }
    }

    [Theory]
    [InlineData(10, 1)]
    [InlineData(300, 1)]
    [InlineData(510, 2)]
    public void NothingAllocates(int n, int threads)
    {
        using var rig = new DenseRig(n, threads);
        double[] a = Families.Make("random", n), x = new double[n * n];
        bool Work() => rig.Map.SquareRoot(n, a, x) && rig.Map.Project(n, a, x, 0.1) && rig.Algebra.Cholesky(n, x, n);
        Assert.True(Work());

        // Waking a worker that has gone to sleep must not allocate either.
        Thread.Sleep(10);
        long before = GC.GetAllocatedBytesForCurrentThread();
        bool succeeded = Work();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.True(succeeded);
    }

    [Fact]
    public void SmallProblemsStartNoThreads()
    {
        using var rig = new DenseRig(100, threads: 8);
        Assert.Empty(rig.Algebra.Team.Workers);
    }

    [Fact]
    public void EveryPartRunsExactlyOnce()
    {
        using var team = new ThreadTeam(5);
        team.Start();
        var job = new Tally(new int[5]);
        for (int round = 0; round < 5000; round++)
        {
            team.Run(job, 1 + (round % 5));
        }

        Assert.Equal([5000, 4000, 3000, 2000, 1000], job.Counts);
    }

    [SkippableFact]
    public void WorkersSleepWhenIdleAndEndOnDisposal()
    {
        Skip.If(Environment.ProcessorCount < 2, "One core starts no workers.");
        using var team = new ThreadTeam(2);
        team.Start();
        Thread worker = Assert.Single(team.Workers);
        Assert.True(worker.IsBackground);
        Assert.True(SpinWait.SpinUntil(() => worker.ThreadState.HasFlag(ThreadState.WaitSleepJoin), 30_000));
        team.Dispose();
        Assert.False(worker.IsAlive);
    }

    [SkippableFact]
    public void AWorkerWakesForItsPartAndAllocatesNothing()
    {
        Skip.If(Environment.ProcessorCount < 2, "One core starts no workers.");
        using var rig = new DenseRig(510, threads: 2);
        double[] a = Families.Make("random", 510), x = new double[a.Length];
        Thread worker = Assert.Single(rig.Algebra.Team.Workers);
        long WorkerBytes()
        {
            Assert.True(rig.Map.Project(510, a, x));
            Assert.True(SpinWait.SpinUntil(() => worker.ThreadState.HasFlag(ThreadState.WaitSleepJoin), 30_000));
            var visit = default(Visit);
            rig.Algebra.Team.Run(ref visit, 2);
            Assert.Equal(worker.ManagedThreadId, visit.ThreadId);
            return visit.Bytes;
        }

        WorkerBytes();
        Assert.Equal(WorkerBytes(), WorkerBytes());
    }

    [SkippableFact]
    public void WorkersEndWhenAnUndisposedOwnerIsCollected()
    {
        Skip.If(Environment.ProcessorCount < 2, "One core starts no workers.");
        Thread worker = Abandon();
        GC.Collect();
        GC.WaitForPendingFinalizers();
        Assert.False(worker.IsAlive);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Thread Abandon()
    {
        var algebra = new DenseAlgebra(new Workspace(), 1000, 2);
        algebra.Start();
        return algebra.Team.Workers.Single();
    }

    // The caller waits in its own part, so that it cannot take the worker's.
    private struct Visit : IJob
    {
        public int ThreadId;
        public long Bytes;

        public void Execute(int part, int parts)
        {
            if (part == 1)
            {
                Bytes = GC.GetAllocatedBytesForCurrentThread();
                Volatile.Write(ref ThreadId, Environment.CurrentManagedThreadId);
            }

            for (long deadline = Environment.TickCount64 + 30_000; Volatile.Read(ref ThreadId) == 0 && Environment.TickCount64 < deadline;)
            {
                Thread.Yield();
            }
        }
    }

    private sealed record Tally(int[] Counts) : IJob
    {
        public void Execute(int part, int parts) => Counts[part]++;
    }
}
