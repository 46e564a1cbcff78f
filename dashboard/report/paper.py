def printed_caption(caption: str) -> str:
    return caption
