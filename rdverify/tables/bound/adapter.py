import numpy as np
from scipy import special as sp
def support(source):
    return (-3**.5, 3**.5) if source.name=="uniform" else (-1, np.inf) if source.name=="exp" else (-np.inf, np.inf)
def _tail(name, t):
    big = np.isinf(t); t = np.where(big, 1.0, t)
    if name=="gaussian":
        p=np.exp(-t*t/2)/np.sqrt(2*np.pi); Q=sp.ndtr(-t); r=[Q,p,Q+t*p]
    elif name=="uniform":
        e=3**.5; t=np.minimum(t,e); r=[(e**(k+1)-t**(k+1))/(k+1)/2/e for k in range(3)]
    elif name[0]=="t":
        n=float(name[1:]); a=np.sqrt(n-2); z=1/(1+(t/a)**2)
        r=[a**k*sp.beta((k+1)/2,(n-k)/2)/sp.beta(.5,n/2)/2*np.where(z<.5,sp.betainc((n-k)/2,(k+1)/2,z),1-sp.betainc((k+1)/2,(n-k)/2,(t/a)**2*z)) for k in range(3)]
    else:
        b=1 if name=="laplace" else float(name[1:]); a=np.sqrt(sp.gamma(1/b)/sp.gamma(3/b))
        r=[a**k*sp.gamma((k+1)/b)/sp.gamma(1/b)/2*sp.gammaincc((k+1)/b,(t/a)**b) for k in range(3)]
    return np.where(big,0,np.array(r))
def moments(source, edges):
    if source.name=="exp":
        t=np.clip(edges,-1,700); e=np.exp(-t-1); return -np.diff(np.array([e,(t+1)*e,(t*t+2*t+2)*e]))
    return -np.diff(_tail(source.name,np.maximum(edges,0)))+np.diff(_tail(source.name,np.maximum(-edges,0)))*np.array([[1],[-1],[1]])
