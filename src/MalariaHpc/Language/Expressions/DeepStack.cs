namespace MalariaHpc.Language.Expressions;

/// <summary>
/// Lowering an expression recurses as deep as the expression is, which a thread's usual stack may not hold.
/// </summary>
internal static class DeepStack
{
    public const int Bytes = 64 << 20;

    /// <summary>Does the work on a new thread with such a stack.</summary>
    public static Task<T> Run<T>(Func<T> work)
    {
        var result = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        new Thread(Complete, Bytes) { IsBackground = true }.Start();
        return result.Task;

        void Complete()
        {
            try
            {
                result.SetResult(work());
            }
            catch (OperationCanceledException e)
            {
                result.SetCanceled(e.CancellationToken);
            }
            catch (Exception e)
            {
                result.SetException(e);
            }
        }
    }
}
