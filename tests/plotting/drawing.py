import io


def draw(ax):
    ax.figure.savefig(io.BytesIO())
    return ax
