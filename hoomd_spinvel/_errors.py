"""Errors as users should read them."""


def in_words(error: BaseException) -> str:
    """Return the message of an error, and one for those that come with none or with jargon."""
    if isinstance(error, MemoryError):
        size = f" ({error})" if "allocate" in str(error) else ""
        return f"There is not enough memory{size}. Use fewer particles or fewer jobs."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error) or type(error).__name__
