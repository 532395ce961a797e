namespace MalariaHpc.Engine.Devices;

/// <summary>Something that runs step programs. Every device gives the same bits for the same batch.</summary>
internal interface IDevice : IDisposable
{
    /// <summary>For people: the hardware, and how it is used.</summary>
    string Name { get; }

    /// <summary>How many runners keep it busy, each called from a thread of its own.</summary>
    int Workers { get; }

    /// <summary>How many paths a batch should have to keep a runner busy, within the device's memory.</summary>
    int BatchPaths(ProgramSet programs);

    /// <summary>Safe for any thread. A set is compiled once, however many runners are opened on it.</summary>
    /// <param name="programs">What to run.</param>
    /// <param name="runnerThreads">How many workers this runner stands for, when there is too little work for all.</param>
    IPathRunner Open(ProgramSet programs, int runnerThreads = 1);
}
