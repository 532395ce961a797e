namespace MalariaHpc.Gpu;

/// <summary>A device or its driver failed. As with a failed disk, finished work is kept for a resumed run.</summary>
internal sealed class DeviceException(string message, Exception? cause = null) : IOException(message, cause);
