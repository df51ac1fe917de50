using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>Problems whose certificates are all singular, so that none is near an inner point of the cone.</summary>
public class LowRankCertificateTests
{
    // The dual of Lyapunov's inequality for an inverted pendulum: maximise tr Z with Z, W ⪰ 0 and AZ + ZAᵀ = W.
    // Only the unstable mode v gives a direction, Z = vvᵀ.
    [Theory]
    [InlineData(9.8, 0.1)]
    [InlineData(3, 0.7)]
    [InlineData(25, 1.3)]
    public void AnUnstableModeIsTheDirection(double gravity, double friction)
    {
        double[] rows =
        [
            0, 1, 1, 0, -1, 0, 0, 0,
            gravity, -friction / 2, -friction / 2, 1, 0, -0.5, -0.5, 0,
            0, gravity, gravity, -2 * friction, 0, 0, 0, -1,
        ];
        var cost = MonotoneOperator.Affine(null, new double[] { -1, 0, 0, -1, 0, 0, 0, 0 });
        var block = new Block(Cone.Product(Cone.Psd(2), Cone.Psd(2)), cost, LinearMap.Dense(3, 8, rows));
        Answer answer = Answer.Of(new Problem(block, null, new double[] { -1, 0, -1 }), new() { Method = SolveMethod.InteriorPoint });
        double rate = (Math.Sqrt((friction * friction) + (4 * gravity)) - friction) / 2;
        Assert.Equal(SolveStatus.Unbounded, answer.Status);
        Assert.Equal(rate, answer.X[1] / answer.X[0], 1e-6);
    }
}
