namespace LqpAdm.Hpc.Dense;

/// <summary>The stages of <see cref="ManagedEigensolver"/>, in order. A decomposition has either the first or the next two.</summary>
internal enum EigenStage
{
    Tridiagonalisation,
    BandReduction,
    BulgeChase,
    Eigenvalues,
    TwistedVectors,
    TreeVectors,
    BackTransformation,
}
