import stochnpv


class Notes(stochnpv.Progress):
    """Keeps all that the user would be told."""

    def __init__(self):
        self.text = ""

    def note(self, text):
        self.text += text
