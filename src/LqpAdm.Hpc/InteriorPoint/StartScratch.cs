using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>Room for two steps and a point. A run's starts use it in turn, and between runs it holds the data's snapshot.</summary>
internal sealed class StartScratch(Workspace workspace, ProblemModel model, KktLayout layout)
{
    public Slab First { get; } = workspace.Reserve(layout.StepLength);

    public Slab Second { get; } = workspace.Reserve(layout.StepLength);

    public Slab Third { get; } = workspace.Reserve(model.Length);
}
